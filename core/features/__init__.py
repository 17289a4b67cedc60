"""Features as pure array functions of windows."""
