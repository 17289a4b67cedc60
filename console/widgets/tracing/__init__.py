"""The parts of a display of many channels."""
