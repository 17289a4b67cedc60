"""Protocol files, their expansion to a plan, and the engine that performs a plan."""
