"""Measures of a raw signal: its quality, its effort and its bursts."""
