"""Readers of other people's files: matrices, vectors, arrays and error-rate curves."""
