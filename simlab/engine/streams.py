"""How a point's blocks are cut into batches, and the random numbers of each batch."""

import bisect
import functools
import hashlib
import itertools
from collections.abc import Iterator

import numpy as np

# Raise this with any change that makes the same experiment draw different numbers.
STREAM_VERSION = 1

_FIRST_BLOCKS = 256
_MAX_BATCH_COST = 1 << 19


def batches(cost_per_block: int, total: int, first: int = 0) -> Iterator[tuple[int, int]]:
    """Yield the number and size of each batch from `first` on, for a point of `total` blocks.

    Sizes double at first, so that an easy point ends early. Only the last depends on `total`, so a
    longer run begins with the batches of a shorter one.

    >>> list(batches(24, 2000, first=1))
    [(1, 512), (2, 1024), (3, 208)]
    """
    total -= blocks_before(cost_per_block, first)
    for number in itertools.count(first):
        if total <= 0:
            return
        yield number, min(size := _size(cost_per_block, number), total)
        total -= size


def blocks_before(cost_per_block: int, number: int) -> int:
    """Return how many blocks lie in the batches before batch `number`, if none is cut short."""
    largest = _largest(cost_per_block)
    doubling = min(number, max(largest // _FIRST_BLOCKS, 1).bit_length() - 1)
    return (_FIRST_BLOCKS << doubling) - _FIRST_BLOCKS + (number - doubling) * largest


def nearest_end(cost_per_block: int, blocks: int) -> int:
    """Return the number of blocks, nearest to this one, at which a whole batch ends.

    >>> nearest_end(24, 700)
    768
    """
    before = functools.partial(blocks_before, cost_per_block)
    after = bisect.bisect_left(range(blocks + 1), blocks, key=before)
    return min(before(after), before(max(after - 1, 1)), key=lambda end: abs(end - blocks))


def place_within(cost_of_draws: int, cost_per_block: int, number: int) -> tuple[int, int]:
    """Find a batch within the larger batches of a lower cost, in which its numbers are drawn.

    Return that larger batch's number, and how many of its blocks come first. All sizes are powers
    of two, so no batch lies across two larger ones.

    >>> place_within(24, 1 << 12, 3)
    (1, 128)
    """
    if cost_of_draws == cost_per_block:
        return number, 0
    before, drawn = blocks_before(cost_per_block, number), 0
    while (size := _size(cost_of_draws, drawn)) < _largest(cost_of_draws) and before >= size:
        before, drawn = before - size, drawn + 1
    more, before = divmod(before, size)
    return drawn + more, before


def is_whole(cost_per_block: int, number: int, size: int) -> bool:
    """Return whether a batch has its full size, and was not cut short by the total."""
    return size == _size(cost_per_block, number)


def _size(cost_per_block: int, number: int) -> int:
    """Return the full size of batch `number`: a power of two, capped by cost but at least 8."""
    return min(_FIRST_BLOCKS << min(number, 20), _largest(cost_per_block))


@functools.cache
def _largest(cost_per_block: int) -> int:
    return 1 << max(3, (_MAX_BATCH_COST // cost_per_block).bit_length() - 1)


def stream(seed: int, name: str, batch: int, purpose: str) -> np.random.Generator:
    """Return a generator that is independent for every seed, point name, batch and purpose."""
    number = int.from_bytes(stream_seed(seed, name, batch, purpose), "little")
    return np.random.Generator(np.random.SFC64(number))


def stream_seed(seed: int, name: str, batch: int, purpose: str) -> bytes:
    """Return the 256 bits that seed that generator, lowest first."""
    return hashlib.sha256(f"{seed}|{name}|{batch}|{purpose}".encode()).digest()
