"""One small device interface, its drivers, and rigs."""
