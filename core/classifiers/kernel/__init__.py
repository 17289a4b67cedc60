"""Kernel ridge regression, and the classifier that applies it to one view of the signal."""
