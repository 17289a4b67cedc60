"""Analyses of a study. Each returns a typed result for a view to draw."""
