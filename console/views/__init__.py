"""Rich renderables for typed results, shared by commands and screens."""
