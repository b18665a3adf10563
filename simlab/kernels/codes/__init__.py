"""Kernels that decode binary codes, and do arithmetic over GF(2)."""
