"""The three ways to a plan, each composed of the packages below."""
