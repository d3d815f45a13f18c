topology: {kind: ring, nodes: 4}
demands: [{from: n0, to: n2, rate: 10}]
planner: {lp: fptas}
