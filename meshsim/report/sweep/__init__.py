"""A sweep as curves, figures and captions."""
