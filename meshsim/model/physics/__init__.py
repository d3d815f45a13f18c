"""Link budgets: the arithmetic of antennas, path loss, noise and rates."""
