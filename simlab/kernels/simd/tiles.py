"""Functions that move vectors of any length between the rows of an array and tiles."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from simlab.base.arrays import Floats, Integers
from simlab.kernels.compiling import stage
from simlab.kernels.simd.lanes import Tile, lane_count
from simlab.kernels.simd.moves import load_block, load_column, store_block, store_column


def workspace(like: NDArray[Any], size: int) -> NDArray[Any]:
    """Return a (size, lanes) array for a tile whose size is known only at run time.

    It has the type of `like`, and is `aligned`.
    """
    return aligned(size * lane_count(like), like.dtype).reshape(size, lane_count(like))


def aligned(count: int, kind: DTypeLike) -> NDArray[Any]:
    """Return an uninitialised array that begins at a 64-byte cache line."""
    itemsize = np.dtype(kind).itemsize
    spare = np.empty(count + 64 // itemsize, kind)
    start = -spare.ctypes.data % 64 // itemsize
    return spare[start : start + count]


def room_for_bits(like: Floats, shape: tuple[int, int]) -> Integers:
    """Return an uninitialised array whose entries hold `as_bits` of the lanes of `like`."""
    return np.empty(shape, f"u{lane_count(like) // 8}")


@stage
def load_rows(array: Floats, first: int, tile: Tile) -> None:
    """Load the rows from `first` on into the lanes, so that `tile[i]` is coordinate i."""
    width = array.shape[1]
    if width >= 8:
        for column in range(0, width, 8):
            start = min(column, width - 8)  # The last block may overlap the one before.
            load_block(array, first, start, tile[start:])
    else:
        for column in range(width):
            tile[column] = load_column(array, first, column)


@stage
def store_rows(array: Floats, first: int, tile: Tile) -> None:
    """Write the lanes of `tile` to the rows from `first` on, reversing `load_rows`."""
    width = array.shape[1]
    if width >= 8:
        for column in range(0, width, 8):
            start = min(column, width - 8)
            store_block(array, first, start, tile[start:])
    else:
        for column in range(width):
            store_column(array, first, column, tile[column])
