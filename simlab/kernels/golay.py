"""Closest Golay codewords, eight vectors at a time.

This is the trio decomposition of §3.2, searched like the Leech lattice. In each block of eight a
codeword is one of 64 even-weight patterns a + t, or its complement.
"""

import numpy as np

from simlab.arrays import Bits, Floats
from simlab.kernels.compiling import kernel, stage
from simlab.kernels.costs import pattern_costs
from simlab.kernels.lane_types import LANES
from simlab.kernels.lanes import (
    Tile,
    filled,
    load_block,
    look_up,
    minimum,
    new_tile,
    store_block,
    where,
)
from simlab.kernels.turyn import best_triple


@stage
def _block_costs(x: Tile, halves: Bits, costs: Tile) -> None:
    """For each pattern, the lesser of its cost and its complement's."""
    left, right = new_tile(x, 16), new_tile(x, 16)
    pattern_costs(x, 4, left)
    pattern_costs(x[4:], 4, right)
    for number in range(64):
        u, v = halves[number, 0], halves[number, 1]
        costs[number] = minimum(left[u] + right[v], left[15 - u] + right[15 - v])


@stage
def _orient(x: Tile, signs: Tile) -> None:
    """Complement a pattern of ±1 where that brings it closer to x."""
    product = filled(x, 0)
    for i in range(8):
        product += x[i] * signs[i]
    for i in range(8):
        signs[i] = where(product < 0, -signs[i], signs[i])


@kernel
def _closest(received: Floats, halves: Bits, patterns: Floats, codewords: Floats) -> None:
    x, costs = new_tile(received, 24), new_tile(received, 192)
    winners, signs = new_tile(received, 3), new_tile(received, 8)
    for first in range(0, len(received), LANES):
        for block in range(3):
            load_block(received, first, 8 * block, x[8 * block :])
            _block_costs(x[8 * block :], halves, costs[64 * block :])
        best_triple(costs, 8, winners)
        for block in range(3):
            look_up(patterns, winners[block], signs)
            _orient(x[8 * block :], signs)
            store_block(codewords, first, 8 * block, signs)


class GolayKernel:
    """The decoder for given patterns: row 8t + a holds the eight bits of a + t."""

    def __init__(self, patterns: Bits) -> None:
        self._halves = (patterns.reshape(64, 2, 4) @ (1 << np.arange(4))).astype(np.uint8)
        self._signs = 1.0 - 2.0 * patterns

    def __call__(self, received: Floats) -> Floats:
        codewords = np.empty_like(received)
        _closest(received, self._halves, self._signs.astype(received.dtype), codewords)
        return codewords
