"""What steers the frame search. `python -m tools.search` shows what each part earns."""

from typing import NamedTuple

# Successive halving. Work comes in *units* of moves, which `planner.effort` scales.
MOVES_PER_ARC, FEWEST_MOVES = 25, 3000
"""A unit has so many for each arc that the optimum uses, and at least so many in all."""
ROUNDS = ((3, 12), (9, 8), (27, 6), (54, 2))
"""After a unit for all: each round's units, and how many shapes, at least, get them."""
PATIENCE = 2
"""The rounds without gain after which a shape gets no more, and the turns before a restart."""
SHORTEST_TURN = 3
"""In units. A turn also lasts half as long as its run has."""
RESTARTS, SMALL = 2, 120
"""Under a delay, a search that falls short is made so many times more, with so few arcs in use."""
LARGE = 1200
"""With so many arcs in use, a round is too slow to spend on lengths that are unlikely."""

# Shapes
SHORT = 32
"""Up to this length more shapes are tried, and under a delay also some that never retune."""
BREADTH, LONG_BREADTH, BREADTH_BY_ARCS = 16, 3, 4000
"""The lengths in a short octave, in a longer one, and times the arcs in use."""
LONGEST_GUARD = 4
"""A longer delay is searched only in held slots."""
SPANS = (1, 3)
"""Under a delay for each step: the steps within which a radio's channels may be kept."""
PACKETS_IN_TIME = (0.0, 1.5, 4.0)
"""Guesses at how many packets, for each hop, a route must send within its latency limit."""

# Runs
FIRST_LEVEL, STEP = 0.7, 0.015
"""The part of the optimum's rates that is asked for first, and by which that then rises."""
THIN = 0.05
"""The part of its demand's rate under which a route is not split off."""
ROUTE_FACTOR = 3.0
"""Nor is one with under so many times the least rate that its latency limit calls for."""
FREEZES = 8
"""Under max-min, how often the stuck demands are held so that the others can rise."""


class MoveParameters(NamedTuple):
    slots_tried: int
    weight_gain: float
    """What an arc's weight gains when it finds no slot."""
    weight_decay: float
    """The part of such gains that is left after as many moves as there are arcs."""


# Moves. A retune ties slots together, so a local minimum takes more force to leave.
MOVES, MOVES_WITH_RETUNES = MoveParameters(32, 0.15, 0.85), MoveParameters(4, 0.4, 0.6)
REROUTING, TRADING = 0.35, 0.5
"""The part of the moves that are on routes, and of those that trade rates if the objective may."""
SPLITTING = 0.75
"""How often only a route's excess is moved."""
REACH = 2.0
"""About the least number of hops, each way, that are chosen anew. Some stretches are far longer."""
FIXED_PENALTY, AIRTIME_PRICE = 0.07, 0.25
"""What any overload costs, and what a quantum of airtime does, in quanta of overload."""
RARE_CHANNEL_COST = 0.2
"""The part of an activation's gain that it loses for each end that is never on its channel."""

# Finishing
NEARLY = 0.975
"""Routing by LP may lift a frame that has this part of what is within reach to all of it."""
THIN_PARTS = (0.25, 0.1, 0.04, 0.01)
"""Of a demand's rate. The routes under the first that costs little to do without are dropped."""
ORDERING_WORK, ORDERED_SLOTS, MOST_ORDERING_WORK = 40_000, 30, 1.5e9
"""For each hop of each route and each slot, up to so many slots; and in all."""
QUICK_ORDERING, ORDERING_GAIN = 0.04, 1.2
"""A part of the full effort, and about how much higher it leaves the latency bounds."""
FINALISTS, ORDERINGS = 4, 8
"""Under a latency limit, the order decides what is carried: so many get so many in full."""
LONGEST_CHAIN = 60
"""Of evictions, in one move of the ordering."""
LATENESS = 10.0
"""What a slot over the limit costs, in slots of mean latency for a typical route."""
FIRST_THRESHOLD = 0.05
"""How much a move of the ordering may add at first, as a part of a typical route's cost."""
