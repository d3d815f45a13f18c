# A hundred nodes at random, each sending to a random other.
name: Random mesh
seed: 1
channels: 4
radios: 2
capacity: 54 Mbit/s
topology: {kind: random, nodes: 100, links: 350}
demands: {pattern: random-pairs, rate: 1 Mbit/s}
