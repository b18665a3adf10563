"""Registers the built-in codes and decoders. The order of the lines is the order of listings."""

# ruff: noqa: F401, I001
import simlab.codes.golay
import simlab.codes.golay_paper
import simlab.codes.uncoded
import simlab.codes.exhaustive
import simlab.codes.hard
