"""An opened rig: its devices read together, on one time line."""
