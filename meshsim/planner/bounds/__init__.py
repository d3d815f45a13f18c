"""What no plan can beat, and which limits are to blame."""
