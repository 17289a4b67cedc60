"""Clusters of trials: EC-features, and the clusters that are built on them."""
