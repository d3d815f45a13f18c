"""The survey that every reader produces, and the rules for values that they share."""
