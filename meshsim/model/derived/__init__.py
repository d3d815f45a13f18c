"""What follows from a scenario: its cells, its uplinks, and what a failure leaves of it."""
