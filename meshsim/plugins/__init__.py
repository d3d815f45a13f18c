"""A user's schedulers, policies and protocols: loading them, their options, and their faults."""
