"""Binary codes, their constructions and their decoders."""
