"""Studies and their append-only sessions."""
