"""Modulations, which take code bits to symbols, and observed symbols to soft values."""
