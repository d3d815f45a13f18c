"""What planning, verifying, simulating and the studies give back."""
