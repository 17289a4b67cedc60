"""Commands, screens, and the views that both show."""
