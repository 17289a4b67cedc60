"""EC-features by pair of motions."""
