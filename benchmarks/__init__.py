"""Measurements that are too slow or too noisy for tests. docs/benchmarks.md has their figures."""
