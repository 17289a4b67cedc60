"""Binary formats made for signals, read through their libraries."""
