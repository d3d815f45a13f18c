"""Plans and frames as JSON and CSV."""
