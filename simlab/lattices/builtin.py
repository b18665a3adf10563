"""Registers the built-in lattices and decoders. The order of the lines is the order of listings."""

# ruff: noqa: F401, I001
import simlab.lattices.cubic
import simlab.lattices.checkerboard
import simlab.lattices.e8
import simlab.lattices.leech
