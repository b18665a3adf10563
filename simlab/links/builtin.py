"""Registers the built-in channels and modulations, in the order in which they are listed."""

# ruff: noqa: F401, I001
import simlab.links.channels.awgn
import simlab.links.channels.fading
import simlab.links.channels.binary
import simlab.links.modulations.standard
