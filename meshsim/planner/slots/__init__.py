"""What fits in a slot, and how to find a valuable one."""
