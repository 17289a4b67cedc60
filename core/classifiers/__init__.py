"""Classifiers that are fitted to plain arrays and predict with numpy alone."""
