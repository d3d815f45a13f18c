"""CSV files for those who install a plan."""
