"""Okabe and Ito's colours, which colour-blind readers can tell apart.

Their yellow is left out, since it marks bottlenecks.
"""

COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000", "#999999")
