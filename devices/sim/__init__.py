"""A simulated subject and the sensors on their limb."""
