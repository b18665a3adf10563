"""Compiled array-in, array-out loops. They trust their callers to have checked the input."""
