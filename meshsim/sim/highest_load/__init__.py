"""`simulation.load: max`."""
