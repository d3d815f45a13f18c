links: [[a, b], [b, c]]
channels: 1
demands: [{from: a, to: b, min_rate: 53}, {from: b, to: c}]
planner: {objective: utility, alpha: 0.9}
