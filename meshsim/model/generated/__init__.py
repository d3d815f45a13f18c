"""Networks and demands that a scenario asks for by kind."""
