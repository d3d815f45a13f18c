links: [[a, b], [b, c], [a, c]]
demands: [{from: a, to: c}]
planner: {lp: fptas}
events: [{at: 1 s, down: [a, c]}]
simulation: {on_failure: replan}
