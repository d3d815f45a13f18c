# How near do the classic multichannel protocols come to the best plan, and to the bound?
# Run it with: meshsim sweep protocols.yaml -o protocols
# They do not all have the same means, so their order is no ranking: see docs/protocols.md.
name: Protocols, plans and the bound
channels: 8
radios: 2
capacity: 54 Mbit/s
slot: 5 ms

# One collision domain: all hear each other, and each sends straight to the next.
topology: {kind: random, nodes: 12, links: 66}
demands: [
  {from: n0, to: n1}, {from: n1, to: n2}, {from: n2, to: n3}, {from: n3, to: n4},
  {from: n4, to: n5}, {from: n5, to: n6}, {from: n6, to: n7}, {from: n7, to: n8},
  {from: n8, to: n9}, {from: n9, to: n10}, {from: n10, to: n11}, {from: n11, to: n0},
]
planner: {routing: shortest, scheduler: static}

sweep:
  seeds: 1
  cases:
    # A mesh in its place, against the delay.
    - name: optimal
      set:
        <<: &mesh
          channels: 4
          topology.links: 22
          demands: {pattern: random-pairs, rate: 1 Mbit/s}
          planner: {scheduler: greedy}
        planner: {scheduler: optimal, max_frame: 24}
      vary: &delays {switch_delay: [0, 2 ms, 5 ms]}
    - {name: static, set: &static {<<: *mesh, planner: {scheduler: static, max_frame: 24}}}
    - {name: csma, set: {<<: *static, simulation.policy: csma}}
    - name: backpressure
      set: {<<: *mesh, simulation.policy: backpressure, simulation.load: max}
      vary: *delays
    - {name: hybrid, set: {<<: *mesh, simulation.policy: hybrid}, vary: *delays}
    - {name: control-channel, set: {<<: *mesh, simulation.policy: control-channel}, vary: *delays}
    - {name: split-phase, set: {<<: *mesh, simulation.policy: split-phase}, vary: *delays}
    - {name: ssch, set: {<<: *mesh, simulation.policy: ssch}, vary: *delays}

    # The one domain, against the number of channels.
    - {name: optimal plan, set: {planner.scheduler: optimal}, vary: &channels {channels: [2, 4, 8]}}
    - {name: static plan, vary: *channels}
    - name: one domain
      set: {simulation.load: max}
      vary:
        simulation.policy: [csma, backpressure, hybrid, control-channel, split-phase, ssch]
        <<: *channels
  figures:
    - name: delay
      only: {case: [optimal, static, csma, backpressure, hybrid, control-channel, split-phase, ssch]}
      x: switch_delay
      x_label: switching delay
      y: delivered / lp_bound
      y_label: delivered ÷ LP bound
      series: case
      baseline: csma
      bounds: true
    - name: channels
      title: One collision domain
      only: {case: [optimal plan, static plan, one domain]}
      x: channels
      y: delivered
      y_label: delivered (Mbit/s a node)
      series: simulation.policy
      baseline: policy = ssch
