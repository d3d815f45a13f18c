"""From a survey to a scenario: cleaning it, giving it radios, and writing it."""
