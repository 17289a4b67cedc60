"""Models: methods fitted to one subject, their files, and their live decisions."""
