"""Channels for radio cells that share no clock, and the plan that follows from them."""
