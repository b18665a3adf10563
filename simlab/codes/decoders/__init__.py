"""Decoders that serve many codes, and the paper's algorithms in plain NumPy."""
