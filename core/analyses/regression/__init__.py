"""Estimating amounts, such as force or joint angles: scores, and a model to keep."""
