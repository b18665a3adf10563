"""Kernels for the steps around a decoder: encoding, noise and the counting of errors."""
