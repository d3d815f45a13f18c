"""What a run counts, over which slots, and what that comes to."""
