"""Compiled loops over arrays. They trust their callers to have checked the input."""
