# From what delay on is switching channels no longer worth it?
# Run it with: meshsim sweep switching.yaml -o switching
name: The cost of switching
channels: 4
capacity: 54 Mbit/s
slot: 5 ms
topology: {kind: random, nodes: 12, links: 26}
demands: {pattern: random-pairs, rate: 1 Mbit/s}
planner: {max_frame: 200}  # one second, so that no plan buys its throughput with endless latency

sweep:
  vary:
    switch_delay: [0, 250 us, 1 ms, 1 slot, 2 slots, 5 slots, 15 slots]
    radios: [1, 2]
  seeds: 3
  cases:
    - {name: static, set: {planner.scheduler: static}}
    - {name: optimal, set: {planner.scheduler: optimal}}
    # Backpressure is offered the optimal plan's rates. Where it falls short, its queues grow.
    - name: backpressure
      set: {planner.scheduler: optimal, simulation.policy: backpressure, simulation.duration: 10 s}
    - {name: greedy, vary: {planner.dwell: [1, 4, 12]}}
  figures:
    - &throughput
      name: throughput-1-radio
      title: Throughput with one radio
      only: {radios: 1}
      x: switch_delay
      x_label: switching delay (a slot is 5 ms)
      y: delivered
      relative_to: {case: static}
      y_label: delivered, relative to static
      series: [case, planner.dwell]
      baseline: static
    - <<: *throughput
      name: throughput-2-radios
      title: Throughput with two radios
      only: {radios: 2}
    - &latency
      name: latency-1-radio
      title: Latency with one radio
      only: {radios: 1}
      x: switch_delay
      x_label: switching delay (a slot is 5 ms)
      y: latency_mean_ms
      series: [case, planner.dwell]
    - <<: *latency
      name: latency-2-radios
      title: Latency with two radios
      only: {radios: 2}
