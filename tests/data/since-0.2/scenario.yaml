# Keys that scenarios have had since 0.2.
interference_model: sinr
channels: [36, 149]
slot_overhead: 100 us
switch_delay_per_step: 50 us
margin: 6 dB
propagation: {exponent: 2, absorption: 0 dB/km}
radio: {power: 20 dBm, rates: 802.11n, efficiency: 0.8}
nodes:
  - {id: exchange, gateway: true, uplink: 100 Mbit/s, x: 0, y: 0, radios: {dish: &dish {channels: [149], gain: 25 dBi, beamwidth: 8}}}
  - id: tower
    x: 4000
    y: 0
    height: 30 m
    radios: {uplink: *dish, north: {channels: [36], gain: 16 dBi, beamwidth: 90, azimuth: 0}}
  - {id: farm, subscribers: 4, x: 3500, y: 1500, radios: {roof: &roof {channels: [36], gain: 16 dBi, beamwidth: 30}}}
  - {id: inn, subscribers: 2, x: 5500, y: 2500, radios: {roof: *roof}}
links:
  - {between: [exchange, tower], radios: {exchange: dish, tower: uplink}, capacity: 200 Mbit/s, min_sinr: 20 dB}
  - {between: [tower, farm], radios: {tower: north, farm: roof}, path_loss: 112 dB}
  - {between: [tower, inn], radios: {tower: north, inn: roof}}
demands:
  - {name: Farm, from: any-gateway, to: farm, rate: 10 Mbit/s}
  - {name: Inn, from: any-gateway, to: inn, rate: 10 Mbit/s}
events: [{at: 1 s, down: inn}]
planner: {effort: 1}
simulation: {seed: 2, on_failure: replan, reaction_time: 500 ms, duration: 4 s}
