"""The typer commands. They import heavy modules late, so that help is quick."""
