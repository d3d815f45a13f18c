"""Repairing a given schedule: where an activation would fit, and the fewest changes.

A *cell* here is a schedule's, as in TSCH. On a large schedule a repair moves only those that
break a constraint, and those in their way. Under SINR it keeps 0.001 dB clear of each threshold.
"""
