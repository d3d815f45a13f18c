"""Networks, demands, plans and results: immutable values with no I/O."""
