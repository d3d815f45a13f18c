"""The frame search: routes and a frame together, at many lengths.

Every state is a feasible frame of L slots, but its routes may overload it. A move gives an
overloaded link a slot, evicting the activations that cost least to lose, or sends some of its
traffic another way. A link that finds no slot gains weight for a while. When nothing is overloaded,
that is a plan, and the search asks for more; when it is stuck, it restarts. An LP then routes
over the best frame, and gives up at most half of `gap` to drop thin routes, which are slow. Last,
annealing moves activations so that each route's hops follow each other.

Under a switching delay of d slots, κ alike radios use at most κ channels in any ⌊d⌋ + 1 slots in a
row, so each retunes while it is idle. What is left of d is taken from its next activation, or spent
in one more idle slot. Frames that hold each slot compete too, and short ones that never retune.
Under `switch_delay_per_step`, so do frames that keep each radio within a few steps, and every
retune counts as the longest allowed. The plan is then credited with the true times.

Under SINR, placing an activation evicts those that it drowns, and then those that drown it, most
relief for the least loss first. The whole network is then one island.

Under `max_latency`, routes are kept thick enough to move a packet in time, so a light demand may
get more than its share. Ordering penalises late routes, and a demand with a limit keeps off lossy
links if it can.
"""
