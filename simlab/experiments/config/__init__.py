"""Reads an experiment from YAML or from a dict, and validates it."""
