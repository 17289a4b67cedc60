"""The one pipeline: filters, cuts, features and decision rules, fed in chunks."""
