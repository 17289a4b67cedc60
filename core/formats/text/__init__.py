"""The forgiving reader of delimited text."""
