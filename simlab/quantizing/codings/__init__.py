"""Codings, which decide how a block of values becomes bits: at a fixed rate, or by entropy."""
