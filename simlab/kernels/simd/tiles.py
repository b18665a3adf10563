"""Functions that move vectors of any length between the rows of an array and tiles."""

import numpy as np

from simlab.base.arrays import Floats
from simlab.kernels.compiling import stage
from simlab.kernels.simd.lane_types import LANES
from simlab.kernels.simd.lanes import Tile, load_block, load_column, store_block, store_column


def workspace(like: Floats, size: int) -> Floats:
    """Return a (size, 8) array for a tile whose size is known only at run time.

    It is uninitialised, has the float type of `like`, and is aligned to a 64-byte cache line.
    """
    spare = np.empty(size * LANES + 64 // like.itemsize, like.dtype)
    start = -spare.ctypes.data % 64 // like.itemsize
    return spare[start : start + size * LANES].reshape(size, LANES)


@stage
def load_rows(array: Floats, first: int, tile: Tile) -> None:
    """Load the eight rows from `first` on into the lanes, so that `tile[i]` is coordinate i."""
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
    """Write the lanes of `tile` to the eight rows from `first` on, reversing `load_rows`."""
    width = array.shape[1]
    if width >= 8:
        for column in range(0, width, 8):
            start = min(column, width - 8)
            store_block(array, first, start, tile[start:])
    else:
        for column in range(width):
            store_column(array, first, column, tile[column])
