"""HTML pages, and the data that their scripts draw."""
