"""Screens that follow a signal as it comes: cues, calibration and live recognition."""
