"""Putting a study right: relabelling, removing and moving bounds, all of which can be undone."""
