# Keys that scenarios have had since 0.3: nodes that negotiate, and a schedule that hops.
channels: [15, 20, 25]
hopping: [15, 25, 20]
radios: 2
switch_delay: 1 ms
links: [[a, b], [b, c], [c, d]]
demands: [{from: a, to: d, rate: 2 Mbit/s}]
planner: {routing: shortest}
simulation:
  policy: hybrid
  options: {stay: 3}
  engine: nodes
  mini_slots: 8
  carrier_sense: -80 dBm
  load: demand
  duration: 2 s
