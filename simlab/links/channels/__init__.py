"""Channels, which take transmitted symbols to what the receiver observes."""
