"""Who gets which channel in a slot."""
