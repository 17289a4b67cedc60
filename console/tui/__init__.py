"""The Textual app: its state, its stylesheet and the ways to open it."""
