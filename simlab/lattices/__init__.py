"""Lattices, their constructions and their decoders."""
