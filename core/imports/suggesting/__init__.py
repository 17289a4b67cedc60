"""Working out a pattern from the paths of a source."""
