"""The steps of proportional control: following a ramp, and reaching targets."""
