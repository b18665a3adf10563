"""Kernels that find the closest points of lattices."""
