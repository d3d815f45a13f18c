radios: 1
nodes: [{id: g, gateway: true, subscribers: 10}, {id: a, subscribers: 10}]
links: [{between: [g, a], max_channels: 1}]
demands: {pattern: from-gateways, rate: 1}
planner: {objective: utility}
