"""Scores of whole recordings, played as they would run live."""
