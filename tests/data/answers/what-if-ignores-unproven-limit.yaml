radios: 1
channels: 1
links: [[g, a], {between: [g, b], capacity: 100}, {between: [b, a], capacity: 100, loss: 0.01}]
demands: [{from: g, to: a, rate: 5, max_latency: 50 ms}]
