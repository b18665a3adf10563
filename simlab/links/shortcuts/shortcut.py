"""What every shortcut offers, and the pieces in which it works."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from simlab.base.arrays import Floats, Integers
from simlab.base.cancelling import checkpoint
from simlab.kernels.simd.tiles import aligned
from simlab.links.channels.channel import Streams
from simlab.links.link import Errors

_PIECE_BYTES = 1 << 18  # A few arrays of this size fit the second-level cache.
_ROOM_VALUES = 1 << 11  # A few float32 arrays of this size fit the first.


class Span(NamedTuple):
    """Some blocks of one batch of random numbers: from the `first` on, and before `stop`."""

    streams: Streams
    seeds: Callable[[str], bytes]  # This gives the seed of each of those streams.
    first: int
    stop: int


class Shortcut(ABC):
    """A stand-in for one link's `errors` in plain Monte Carlo.

    It may rely on the laws of the channel, and on the decoder being simlab's own. Its receiver is
    never told what was sent.
    """

    joined_blocks = 0  # It gains by taking small batches together, up to so many blocks.

    @abstractmethod
    def errors(self, spans: Sequence[Span], sigma: float) -> Errors:
        """Simulate the blocks of the spans, one span after another."""


class BatchShortcut(Shortcut):
    """A shortcut for an exact decoder, which takes one whole batch at a time."""

    def errors(self, spans: Sequence[Span], sigma: float) -> Errors:
        ((streams, _, first, stop),) = spans
        return Errors(self.wrong_bits(stop, sigma, streams)[first:])

    @abstractmethod
    def wrong_bits(self, blocks: int, sigma: float, streams: Streams) -> Integers:
        """Simulate some blocks, and return the count of wrong bits in each."""


def pieces(blocks: int, bytes_per_block: int, fewest: int = 32) -> Iterator[slice]:
    """Cut a batch into runs of blocks that stay in cache from one step to the next."""
    step = max(fewest, _PIECE_BYTES // bytes_per_block) // 32 * 32  # That is whole tiles.
    for start in range(0, blocks, step):
        checkpoint()
        yield slice(start, start + step)


def room_for(arrays: int, width: int) -> Floats:
    """Return so many float32 arrays of zeros, each of a few blocks, for a kernel's own loop."""
    rows = max(1, _ROOM_VALUES // width)
    rows -= rows % 16 if rows > 16 else 0
    room = aligned(arrays * rows * width, np.float32).reshape(arrays, rows, width)
    room[:] = 0
    return room
