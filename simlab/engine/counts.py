"""Raw counts. They add with `+`, and every rate and interval is derived from them."""

from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class ErrorCounts:
    blocks: int = 0
    block_errors: int = 0
    bit_errors: int = 0
    bit_error_squares: int = 0  # the sum over blocks of (wrong bits)², which measures clustering

    @property
    def size(self) -> int:
        return self.blocks

    def __add__(self, other: Self) -> Self:
        return type(self)(
            self.blocks + other.blocks,
            self.block_errors + other.block_errors,
            self.bit_errors + other.bit_errors,
            self.bit_error_squares + other.bit_error_squares,
        )


@dataclass(frozen=True)
class Moments:
    samples: int = 0
    total: float = 0.0
    squares: float = 0.0

    @property
    def size(self) -> int:
        return self.samples

    def __add__(self, other: Self) -> Self:
        return type(self)(
            self.samples + other.samples, self.total + other.total, self.squares + other.squares
        )
