# Keys that sweeps have had since 0.3.
links: [[a, b], [b, c], [c, d]]
demands: [{from: a, to: d}]
channels: 2
radios: 1
planner: {scheduler: optimal, max_frame: 8}
sweep:
  vary: {switch_delay: [0, 1 slot]}
  figures: [{name: cost, x: switch_delay, y: delivered, bounds: true}]
