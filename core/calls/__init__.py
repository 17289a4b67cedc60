"""Functions of the public API that `api` hands on, and the arguments that they share."""
