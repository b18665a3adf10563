"""Raw counts. They add with `+`, and every rate and interval is derived from them."""

from dataclasses import dataclass
from typing import Self


class _Additive:
    def __add__(self, other: Self) -> Self:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return type(self)(*(mine + theirs for mine, theirs in pairs))


@dataclass(frozen=True)
class ErrorCounts(_Additive):
    blocks: int = 0
    block_errors: int = 0
    bit_errors: int = 0
    bit_error_squares: int = 0  # the sum over blocks of (wrong bits)², which measures clustering

    @property
    def size(self) -> int:
        return self.blocks


@dataclass(frozen=True)
class Moments(_Additive):
    samples: int = 0
    total: float = 0.0
    squares: float = 0.0

    @property
    def size(self) -> int:
        return self.samples


@dataclass(frozen=True)
class Distortion(Moments):
    """Of each block's squared error per dimension; and of its bits per dimension, if they vary."""

    bits: float = 0.0
    bit_squares: float = 0.0
    products: float = 0.0
    power: float = 0.0  # of the blocks themselves


Counts = ErrorCounts | Moments
