"""Keeps a run in its folder, as run.json."""
