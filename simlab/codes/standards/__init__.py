"""The tables of standards, as text files of whole numbers. Each file says what its numbers are."""

import functools
from importlib import resources


@functools.cache
def blocks_of(name: str) -> list[list[list[int]]]:
    """Return a table's lines of numbers, in the blocks that its blank lines separate."""
    text = resources.files(__name__).joinpath(f"{name}.txt").read_text("utf-8")
    blocks = (block.splitlines() for block in text.split("\n\n") if not block.startswith("#"))
    return [[list(map(int, line.split())) for line in block] for block in blocks]
