"""What is said of one result of `plan`, `verify` or `run`."""
