"""Proportional control: estimates, moving targets and target tests."""
