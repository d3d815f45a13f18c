"""The radio model as arrays, for the planner and the simulation alike.

Nodes, hops and channels are numbered by their places in the network's own lists. The monitor has
rules of its own, so that it can check these.
"""
