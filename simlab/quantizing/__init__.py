"""Decoders as quantizers: sources, fixed-rate and entropy coding, and files of indices."""
