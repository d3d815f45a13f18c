"""Sweeps: many points of one scenario, run in parallel and kept as they finish."""
