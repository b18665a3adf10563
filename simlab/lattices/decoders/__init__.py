"""Decoders that serve many lattices, and the paper's algorithms in plain NumPy."""
