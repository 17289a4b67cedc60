"""Filters that take chunks and carry their state, so that any chunking gives the same output."""
