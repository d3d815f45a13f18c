"""Graph files: nodes and edges with attributes."""
