"""The engine: it performs a plan, takes commands and emits events."""
