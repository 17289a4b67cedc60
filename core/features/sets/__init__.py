"""Features that the named sets of the literature need, defined as LibEMG 2.0.3 computes them."""
