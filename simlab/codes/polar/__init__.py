"""Polar codes: their information positions, their encoders, and 5G's chain around them."""
