"""Text from general instruments: oscilloscopes, LabVIEW, serial monitors and phones."""
