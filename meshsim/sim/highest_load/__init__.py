"""`load: max`: by counting under a frame, by saturation without one, and within a buffer."""
