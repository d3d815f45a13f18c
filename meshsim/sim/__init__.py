"""The packet simulator. `simulation` is the way in."""
