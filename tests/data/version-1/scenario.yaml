version: 1
name: Version 1
seed: 2
channels: [1, 6, 11]
radios: 2
capacity: {1: 24 Mbit/s, 6: 24 Mbit/s, 11: 12 Mbit/s}
wire_capacity: 10 Mbit/s
slot: 4 ms
switch_delay: 500 us
loss: 0.02
interference_model: protocol
nodes:
  - {id: "007", label: town hall, gateway: true, radios: 3, x: 0, y: 0}
  - {id: mill, radios: 1, switch_delay: 1 slot, lat: 50.1, lon: 8.2}
links:
  - ["007", mill]
  - {between: [mill, school], capacity: 20, reverse_capacity: 10, max_channels: 1}
  - {between: ["007", farm], quality: 0.5, reverse_quality: 0.8, loss: 0.1, reverse_loss: 0}
  - {between: [farm, school], wired: true}
interference: [[mill, farm]]
demands:
  - {from: any-gateway, to: school, rate: 4 Mbit/s, min_rate: 1 Mbit/s}
  - {from: mill, to: farm, rate: 2 Mbit/s}
events:
  - {at: 2 s, down: [farm, school]}
  - {at: 3 s, up: [farm, school]}
planner: {scheduler: greedy, objective: concurrent, lp: exact, resolution: 24, dwell: 4, max_frame: 200}
simulation: {policy: replay, duration: 4 s, traffic: poisson, load: 0.8, packet_size: 1000 B, buffer: 200}
sweep:
  vary: {planner.dwell: [2, 4]}
  seeds: 2
  figures: [{name: dwell, x: planner.dwell, y: [planned, delivered]}]
