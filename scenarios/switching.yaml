# What does a switching delay cost, and from what delay on are fixed channels as good?
# Run it with: meshsim sweep switching.yaml -o switching
# The manual's figures add: --set sweep.seeds=10
name: The cost of switching
channels: 4
capacity: 54 Mbit/s
slot: 5 ms
topology: {kind: random, nodes: 16, links: 30}
demands: {pattern: random-pairs, rate: 1 Mbit/s}
# With no limit on the frame, long stays on each channel would hide any delay.
planner: {scheduler: optimal, max_frame: 24}

sweep:
  seeds: 3
  cases:
    - name: switching
      vary:
        radios, switch_delay: [
          [1, 0], [1, 2 ms], [1, 5 ms], [1, 10 ms], [1, 20 ms], [1, 40 ms], [1, 80 ms],
          [2, 0], [2, 5 ms], [2, 20 ms],
        ]
    - name: static
      set: {planner.scheduler: static}
      vary: {radios: [1, 2]}
  figures:
    - &cost
      name: cost
      only: {case: [switching, static], radios: 1}
      x: switch_delay
      x_label: switching delay
      y: delivered / lp_bound
      y_label: delivered ÷ LP bound
      series: case
      baseline: static
      bounds: true
      width: column
    - <<: *cost
      name: latency
      y: latency_mean_ms
      y_label: mean latency (ms)
      bounds: false
    - <<: *cost
      name: cost-2-radios
      only: {case: [switching, static], radios: 2}
    - name: break-even
      only: {case: switching}
      x: radios
      y: switch_delay
      y_label: break-even delay (ms)
      break_even: delivered
      relative_to: {case: static}
      within: 5%
      width: column
