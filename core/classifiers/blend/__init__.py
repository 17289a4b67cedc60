"""The classifier behind `auto`, `robust` and `discrete`."""
