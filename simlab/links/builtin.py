"""Registers the built-in channels and modulations, in the order in which they are listed."""

# ruff: noqa: F401
import simlab.links.channels.awgn
import simlab.links.modulations.standard
