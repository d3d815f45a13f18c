"""What community networks and routing daemons export."""
