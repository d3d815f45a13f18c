"""Finding a frame, ordering it, and working out its capacity and latency."""
