"""The classifiers of the textbooks and of the published methods."""
