"""From a scenario file, mapping or graph to a checked `Scenario`."""
