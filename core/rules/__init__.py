"""Decision rules: from posteriors to a motion, or to none."""
