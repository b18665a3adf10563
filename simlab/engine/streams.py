"""How a point's blocks are cut into batches, and the random numbers of each batch."""

import hashlib
from collections.abc import Iterator

import numpy as np

# Raise this with any change that makes the same experiment draw different numbers.
STREAM_VERSION = 1

_FIRST_BLOCKS = 256
_MOST_VALUES = 1 << 18


def batch_sizes(width: int, total: int) -> Iterator[int]:
    """Sizes that add up to `total`: doubling at first, so that an easy point ends early.

    Only the last size depends on `total`, so a longer run begins with the blocks of a shorter one.

    >>> list(batch_sizes(24, 2000))
    [256, 512, 1024, 208]
    """
    largest = 1 << max(0, (_MOST_VALUES // width).bit_length() - 1)
    size = min(_FIRST_BLOCKS, largest)
    while total > 0:
        yield min(size, total)
        total -= size
        size = min(2 * size, largest)


def stream(seed: int, name: str, batch: int, purpose: str) -> np.random.Generator:
    """An independent generator for every seed, point name, batch and purpose."""
    digest = hashlib.sha256(f"{seed}|{name}|{batch}|{purpose}".encode()).digest()
    return np.random.Generator(np.random.SFC64(int.from_bytes(digest, "little")))
