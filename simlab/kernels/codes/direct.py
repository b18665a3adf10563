"""Direct search through all codewords (§2.1), with one vector in each lane.

Codewords are visited in Gray-code order and never stored. Coordinates are taken in groups, and a
table of costs for each group makes a codeword's cost one look-up per group.
"""

import numpy as np

from simlab.base.arrays import Bits, Floats, Integers
from simlab.kernels.codes.binary import lowest_one
from simlab.kernels.codes.costs import pattern_costs
from simlab.kernels.compiling import kernel
from simlab.kernels.simd.lanes import as_tile, filled, lane_count, minimum, where
from simlab.kernels.simd.moves import store_column
from simlab.kernels.simd.tiles import load_rows, workspace

MAX_DIMENSION = 24  # The lanes count steps in floats, and a float32 is exact only up to 2^24.


@kernel
def _search(received: Floats, rows: Bits, size: int, room: Floats, steps: Floats) -> None:
    """Write to `steps[:, 0]` the Gray-code step at which each row's cheapest codeword occurs.

    `rows[i, g]` holds group g of generator row i, packed as `size` bits. `room` holds the received
    coordinates, and then a table of 2^size costs for each group.
    """
    length, groups = received.shape[1], rows.shape[1]
    x = as_tile(room)
    costs = x[length:]
    word = np.empty(groups, np.uint8)
    for first in range(0, len(received), lane_count(received)):
        load_rows(received, first, x)
        record, winner = filled(x, 0), filled(x, 0)
        for group in range(groups):
            pattern_costs(
                x[group * size :], min(size, length - group * size), costs[group << size :]
            )
            record += costs[group << size]
            word[group] = 0
        for step in range(1, 1 << len(rows)):
            row, cost = lowest_one(step), filled(x, 0)
            for group in range(groups):
                word[group] ^= rows[row, group]
                cost += costs[(group << size) + word[group]]
            winner = where(cost < record, step, winner)
            record = minimum(cost, record)
        store_column(steps, first, 0, winner)


class DirectSearch:
    """A search through all the codewords of one generator matrix."""

    def __init__(self, generator: Bits) -> None:
        dimension, length = generator.shape
        # Groups of 8 need tables of 256 costs. Those repay their making only if there are many
        # codewords, and stay small only if the code is short.
        self._size = 8 if dimension > 8 and length <= 256 else 4
        groups = np.pad(generator, ((0, 0), (0, -length % self._size)))
        groups = groups.reshape(dimension, -1, self._size)
        self._rows = (groups @ (1 << np.arange(self._size))).astype(np.uint8)

    def __call__(self, received: Floats) -> Integers:
        """Return the message of each row's closest codeword as an integer, first bit lowest."""
        steps = np.empty((len(received), 1), received.dtype)
        room = workspace(received, received.shape[1] + (self._rows.shape[1] << self._size))
        _search(received, self._rows, self._size, room, steps)
        step = steps[:, 0].astype(np.int64)
        # The message at each step is the Gray code of the step's number.
        return step ^ step >> 1
