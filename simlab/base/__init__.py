"""Checks of arrays, safe reading and writing of files, and cancelling, which every layer uses."""
