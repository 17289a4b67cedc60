"""Regressors: from rows of features to amounts, such as a force or a joint angle."""
