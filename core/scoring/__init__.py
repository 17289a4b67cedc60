"""Honest scores: who is analysed, how trials are split, and what was right."""
