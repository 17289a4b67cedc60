"""Which trials an analysis uses, in which folds, and what is left out and why."""
