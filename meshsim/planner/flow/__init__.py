"""Traffic on paths: the LP that routes it, and the objectives that it maximises."""
