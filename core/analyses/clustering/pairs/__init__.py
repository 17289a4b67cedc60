"""EC-features by pair of motions, and what they add up to."""
