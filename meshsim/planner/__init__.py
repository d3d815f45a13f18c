"""Bounds, frames and routes. `planning` is the way in."""
