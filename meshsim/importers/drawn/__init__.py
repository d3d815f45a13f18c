"""Maps: points that are sites, and lines that are links."""
