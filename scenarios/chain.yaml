# Five hops on one channel: only one link in three can be active, so 12 Mbit/s links carry 4.
name: Chain
channels: 1
radios: 1
capacity: 12 Mbit/s
topology: {kind: chain, nodes: 6}
demands:
  - {from: n0, to: n5, rate: 1 Mbit/s}
