"""Bit slicing, which turns 64 packed rows into one word for each column, and back.

One operation on such a word then does the work of 64 blocks.
"""

import numpy as np

from simlab.kernels.codes.binary import Words
from simlab.kernels.compiling import stage

_U = np.uint64


@stage
def _swap_corners(square: Words, size: int, mask: np.uint64) -> None:
    for start in range(0, 64, 2 * size):
        for row in range(start, start + size):
            differing = (square[row] >> _U(size) ^ square[row + size]) & mask
            square[row] ^= differing << _U(size)
            square[row + size] ^= differing


@stage
def transpose(square: Words) -> None:
    """Transpose 64 × 64 bits, by swapping two corners of ever smaller blocks."""
    _swap_corners(square, 32, _U(0x00000000FFFFFFFF))
    _swap_corners(square, 16, _U(0x0000FFFF0000FFFF))
    _swap_corners(square, 8, _U(0x00FF00FF00FF00FF))
    _swap_corners(square, 4, _U(0x0F0F0F0F0F0F0F0F))
    _swap_corners(square, 2, _U(0x3333333333333333))
    _swap_corners(square, 1, _U(0x5555555555555555))


@stage
def slice_rows(rows: Words, first: int, square: Words, sliced: Words) -> None:
    """Fill `sliced` from the 64 rows from `first` on, or as many as there are. `square` is room."""
    for part in range(rows.shape[1]):
        for row in range(64):
            square[row] = rows[first + row, part] if first + row < len(rows) else _U(0)
        transpose(square)
        for column in range(64):
            sliced[64 * part + column] = square[column]


@stage
def unslice_rows(sliced: Words, square: Words, rows: Words, first: int) -> None:
    """Reverse `slice_rows`."""
    for part in range(rows.shape[1]):
        for column in range(64):
            square[column] = sliced[64 * part + column]
        transpose(square)
        for row in range(min(64, len(rows) - first)):
            rows[first + row, part] = square[row]
