"""Scoring estimates of amounts: their rows, folds, figures and intervals."""
