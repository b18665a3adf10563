"""The registry, and all that follows from it: building by name, loading, digests and checks."""
