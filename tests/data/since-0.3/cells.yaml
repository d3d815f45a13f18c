# Keys that scenarios have had since 0.3: equipment that shares no clock.
interference_model: sinr
synchronised: false
channels: [36, 100]
propagation: {absorption: air}
radio: {width: 40 MHz, rates: 802.11ac, gain: 23 dBi, beamwidth: 10, max_eirp: 30 dBm}
nodes:
  - {id: exchange, gateway: true, x: 0, y: 0, radios: {east: {}}}
  - {id: tower, x: 2000, y: 0, radios: {west: {}, north: {}}}
  - {id: farm, subscribers: 4, x: 2000, y: 1500, radios: {roof: {}}}
links:
  - {between: [exchange, tower], radios: {exchange: east, tower: west}}
  - {between: [tower, farm], radios: {tower: north, farm: roof}}
demands: {pattern: from-gateways, upload: 20%}
planner: {scheduler: static}
