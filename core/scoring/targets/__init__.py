"""Tests in which a person steers a cursor to a target."""
