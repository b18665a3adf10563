"""Direct search through all codewords (§2.1), eight vectors at a time.

Codewords are visited in Gray-code order and never stored. Coordinates are taken in groups, and a
table of costs for each group makes a codeword's cost one look-up per group.
"""

import numpy as np

from simlab.base.arrays import Bits, Floats, Integers
from simlab.kernels.codes.binary import lowest_bit
from simlab.kernels.codes.costs import pattern_costs
from simlab.kernels.compiling import kernel
from simlab.kernels.simd.lane_types import LANES
from simlab.kernels.simd.lanes import as_tile, filled, minimum, store_column, where
from simlab.kernels.simd.tiles import load_rows, workspace

MAX_DIMENSION = 24  # steps are counted in the lanes, as floats


@kernel
def _search(received: Floats, rows: Bits, size: int, room: Floats, steps: Floats) -> None:
    length, groups = received.shape[1], rows.shape[1]
    x = as_tile(room)
    costs = x[length:]
    word = np.empty(groups, np.uint8)
    for first in range(0, len(received), LANES):
        load_rows(received, first, x)
        record, winner = filled(x, 0), filled(x, 0)
        for group in range(groups):
            pattern_costs(
                x[group * size :], min(size, length - group * size), costs[group << size :]
            )
            record += costs[group << size]
            word[group] = 0
        for step in range(1, 1 << len(rows)):
            row, cost = lowest_bit(step), filled(x, 0)
            for group in range(groups):
                word[group] ^= rows[row, group]
                cost += costs[(group << size) + word[group]]
            winner = where(cost < record, step, winner)
            record = minimum(cost, record)
        store_column(steps, first, 0, winner)


class DirectSearch:
    """Finds the number whose bits, lowest first, are the message of the closest codeword."""

    def __init__(self, generator: Bits) -> None:
        dimension, length = generator.shape
        self._size = 8 if dimension > 8 and length <= 256 else 4  # large tables must pay their way
        groups = np.pad(generator, ((0, 0), (0, -length % self._size)))
        groups = groups.reshape(dimension, -1, self._size)
        self._rows = (groups @ (1 << np.arange(self._size))).astype(np.uint8)

    def __call__(self, received: Floats) -> Integers:
        steps = np.empty((len(received), 1), received.dtype)
        room = workspace(received, received.shape[1] + (self._rows.shape[1] << self._size))
        _search(received, self._rows, self._size, room, steps)
        step = steps[:, 0].astype(np.int64)
        return step ^ step >> 1
