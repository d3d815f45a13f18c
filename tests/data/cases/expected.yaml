# Right answers. `set` holds --set overrides.

# λ under the paper's LP, and the true capacity (derived in closed form, confirmed by enumerating every feasible slot).
capacity:
  - {scenario: single-link.yaml, lp_bound: 20, optimum: 20}
  - {scenario: link-limit.yaml, lp_bound: 10, optimum: 10}
  - {scenario: uneven-channels.yaml, lp_bound: 78, optimum: 78}
  - {scenario: uneven-channels.yaml, set: {radios: 1}, lp_bound: 54, optimum: 54}
  - {scenario: chain.yaml, lp_bound: 4, optimum: 4}
  - {scenario: chain.yaml, set: {channels: 2}, lp_bound: 6, optimum: 6}
  - {scenario: chain.yaml, set: {channels: 3, radios: 2}, lp_bound: 12, optimum: 12}
  - {scenario: chain.yaml, set: {interference_model: primary}, lp_bound: 6, optimum: 6}
  - {scenario: chain-interference.yaml, lp_bound: 3, optimum: 3}
  - {scenario: four-cycle.yaml, lp_bound: 4, optimum: 3}
  - {scenario: five-cycle.yaml, lp_bound: 5, optimum: 4}
  - {scenario: diamond.yaml, lp_bound: 20, optimum: 20}
  - {scenario: gateways.yaml, lp_bound: 11, optimum: 11}
  - {scenario: objectives.yaml, lp_bound: 4, optimum: 4}
  - {scenario: relay.yaml, lp_bound: 6, optimum: 6}

# What `verify` finds. Slots are numbered as in the file.
schedules:
  - {scenario: chain.yaml, schedule: chain-good.csv, violations: []}
  - {scenario: chain.yaml, schedule: chain-interfering.csv, violations: [{slot: 2, constraint: interference}]}
  - {scenario: diamond.yaml, schedule: diamond-out-of-radios.csv, violations: [{slot: 1, constraint: node-radio}]}
  - {scenario: link-limit.yaml, schedule: link-limit-exceeded.csv, violations: [{slot: 1, constraint: link-channel}]}

# λ that a given schedule carries: planned exactly, delivered within 2%.
replay:
  - {scenario: chain.yaml, schedule: chain-good.csv, carries: 4}
  - {scenario: relay.yaml, schedule: relay-tight.csv, carries: 6}
switching:  # 12 Mbit/s x usable time per link / frame
  - {scenario: relay.yaml, schedule: relay-tight.csv, set: {switch_delay: 2.5 ms}, carries: 5.625}
  - {scenario: relay.yaml, schedule: relay-tight.csv, set: {switch_delay: 1 slot}, carries: 4.5}
  - {scenario: relay.yaml, schedule: relay-tight.csv, set: {switch_delay: 2 slots}, carries: 3}
  - {scenario: relay.yaml, schedule: relay-tight.csv, set: {switch_delay: 4 slots}, carries: 0}
  - {scenario: relay.yaml, schedule: relay-tight.csv, set: {switch_delay: 4 slots, radios: 2}, carries: 6}
  - {scenario: relay.yaml, schedule: relay-padded.csv, set: {switch_delay: 1 slot}, carries: 4.8}
  - {scenario: relay.yaml, schedule: relay-padded.csv, set: {switch_delay: 15 ms}, carries: 4.2}

# Planned Mbit/s per demand with the optimal scheduler, within 1%.
objectives:
  - {scenario: objectives.yaml, set: {planner.objective: concurrent}, mbps: [4, 4, 4]}
  - {scenario: objectives.yaml, set: {planner.objective: throughput}, mbps: [1, 10, 12]}
  - {scenario: objectives.yaml, set: {planner.objective: throughput, planner.fairness: 0.2}, mbps: [2.4, 7.2, 12]}
  - {scenario: objectives.yaml, set: {planner.objective: max-min}, mbps: [4, 4, 12]}
  - {scenario: objectives.yaml, set: {planner.objective: utility}, mbps: [3, 6, 12]}
