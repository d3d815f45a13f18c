# From what delay on is switching channels no longer worth it?
# Run it with: meshsim sweep switching.yaml -o switching
name: The cost of switching
channels: 8
radios: 2
capacity: 54 Mbit/s
slot: 5 ms
topology: {kind: random, nodes: 14, links: 32}
demands: {pattern: random-pairs, rate: 1 Mbit/s}
planner: {max_frame: 200}  # one second, which bounds the latency of every plan

sweep:
  vary:
    switch_delay: [0, 250 us, 1 ms, 1 slot, 2 slots, 4 slots, 8 slots]
  seeds: 3
  cases:
    - {name: static, set: {planner.scheduler: static}}
    - {name: optimal, set: {planner.scheduler: optimal}}
    # Backpressure is offered the optimal plan's rates. Where it falls short, its queues grow.
    - name: backpressure
      set: {planner.scheduler: optimal, simulation.policy: backpressure, simulation.duration: 20 s}
    - {name: greedy, vary: {planner.dwell: [1, 4, 12]}}
  figures:
    - name: throughput
      title: Delivered throughput
      x: switch_delay
      y: delivered
      series: [case, planner.dwell]
      baseline: static
      x_label: &delay switching delay (a slot is 5 ms)
      y_label: Mbit/s that every demand gets
    - name: latency
      title: Latency
      x: switch_delay
      y: latency_mean_ms
      series: [case, planner.dwell]
      x_label: *delay
      y_scale: log
