"""A study written out for other tools and for readers."""
