"""Schemes: from a random message to a point in space, and from a noisy point to its errors."""
