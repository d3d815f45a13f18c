radios: 1
nodes: [{id: g, gateway: true}]
links: [[g, a], {between: [g, b], capacity: 40}, {between: [g, c], capacity: 30}, [c, a]]
demands: [{from: any-gateway, to: a}, {from: any-gateway, to: b}]
planner: {objective: throughput}
events: [{at: 2 s, down: [g, a]}]
simulation: {on_failure: replan}
