"""How active each muscle was, and when."""
