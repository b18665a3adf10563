"""Raw counts. They add with `+`, and every rate and interval is derived from them."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Self


class _Additive:
    """A base for dataclasses that add field by field."""

    __match_args__: ClassVar[tuple[str, ...]]  # A dataclass lists its fields here.

    def __add__(self, other: Self) -> Self:
        return self.of(map(operator.add, vars(self).values(), vars(other).values()))

    @classmethod
    def of(cls, values: Iterable[float]) -> Self:
        """Take every field's value in order. A run of small batches would wait on `__init__`."""
        counts = object.__new__(cls)
        vars(counts).update(zip(cls.__match_args__, values, strict=True))
        return counts


@dataclass(frozen=True)
class ErrorCounts(_Additive):
    """The numbers of blocks sent, of blocks in error, and of bits in error."""

    blocks: int = 0
    block_errors: int = 0
    bit_errors: int = 0
    # This is the sum over blocks of (wrong bits)², which measures how bit errors cluster.
    bit_error_squares: int = 0
    # For an inexact decoder, these are the blocks in which it was checked whether an exact one
    # would surely err too, and those in which it would.
    judged_blocks: int = 0
    ml_errors: int = 0
    # These are the blocks of which the decoder said whether it had failed, those in which it had,
    # and the wrong ones in which it had not.
    flagged_blocks: int = 0
    failures: int = 0
    undetected_errors: int = 0
    # These are the blocks whose iterations it counted, and the sum of those counts.
    iterated_blocks: int = 0
    iterations: int = 0

    @property
    def size(self) -> int:
        return self.blocks


@dataclass(frozen=True)
class Moments(_Additive):
    """The number of samples, their sum, and the sum of their squares."""

    samples: int = 0
    total: float = 0.0
    squares: float = 0.0

    @property
    def size(self) -> int:
        return self.samples


@dataclass(frozen=True)
class Distortion(Moments):
    """The sums over blocks from which a quantizer's distortion and rate are estimated.

    A sample is one block's squared error per dimension. `bits` and `bit_squares` sum its bits per
    dimension and their square, and `products` sums those bits times the error. All three stay 0 if
    the rate is fixed.
    """

    bits: float = 0.0
    bit_squares: float = 0.0
    products: float = 0.0
    power: float = 0.0  # This sums each source block's squared length per dimension.


Counts = ErrorCounts | Moments
