"""The compiled slot loops: for a frame, and for bids. An arbiter stands in for the nodes."""
