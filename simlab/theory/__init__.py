"""Closed forms, bounds and limits, which stay accurate far into the tail."""
