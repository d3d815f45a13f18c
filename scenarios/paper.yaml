# Section V of Kodialam and Nandagopal's paper, and its Figure 7 again from true capacity.
# Run it with: meshsim sweep paper.yaml -o paper
# The manual's figures add: --set sweep.seeds=10
name: The paper's evaluation
capacity: 1 Mbit/s
topology: {kind: random, nodes: 100, links: 450}
demands: {pattern: random-pairs, rate: 1 Mbit/s}

sweep:
  simulate: false
  seeds: 1
  where: radios <= channels
  cases:
    - name: density
      set: &optimal {planner.scheduler: optimal, planner.gap: 3%, planner.time_limit: 10 s}
      vary: {channels: [1, 2, 4, 8], radios: [1], topology.links: [900, 450, 175]}
    - name: true capacity
      set: *optimal
      vary: {channels: [1, 2, 4, 8], radios: [1, 2, 4, 8]}
    - name: paper
      set: {planner.resolution: 100}
      vary:
        channels: 1..8
        radios: 1..8
        # The paper's links are directed, so its 350 to 900 links are 175 to 450 pairs.
        seed, topology.links: [
          [1, 175], [2, 245], [3, 310], [4, 380], [5, 450],
          [6, 175], [7, 245], [8, 310], [9, 380], [10, 450],
        ]
  figures:
    - name: figure-6
      title: "Figure 6: the greedy against the bound"
      only: {case: paper}
      x: channels
      y: paper_estimate / lp_bound
      y_label: greedy's (M/NS)·λ* over λ*
      series: radios
    - name: figure-7
      title: "Figure 7: capacity by the LP bound"
      only: {case: paper}
      x: channels / radios
      y: lp_bound
      series: channels
      relative_to: &one {channels: 1, radios: 1}
      x_label: &ratio channels per radio, C/κ
      y_label: &relative capacity, relative to C = κ = 1
      x_scale: log
    - name: figure-8
      title: "Figure 8: capacity per channel by the LP bound"
      only: {case: paper}
      x: channels / radios
      y: lp_bound / channels
      series: channels
      relative_to: *one
      x_label: *ratio
      y_label: &each per channel, relative to C = κ = 1
      x_scale: log
    - name: figure-7-true
      title: "Figure 7 again: true capacity"
      only: {case: true capacity}
      x: channels / radios
      y: planned
      series: channels
      relative_to: *one
      x_label: *ratio
      y_label: *relative
      x_scale: log
    - name: knee
      title: The knee as density grows, with one radio
      only: {case: density}
      x: channels
      y: [planned, lp_bound]
      series: topology.links
      relative_to: {channels: 1}
      x_label: *ratio
      y_label: each curve relative to its own value at C = 1
