"""Repairing a given schedule: where an activation would fit, and the fewest changes.

On a large schedule a repair moves only the activations that break a constraint, and those in their
way. Under SINR it keeps 0.001 dB clear of each threshold.
"""
