"""Screens for getting ready: the study, devices, the scope and protocols."""
