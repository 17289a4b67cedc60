"""Drivers for hardware and for replayed files."""
