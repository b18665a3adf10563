"""Successive cancellation of a polar code with no register, with one frame in each lane."""

import numpy as np

from simlab.base.arrays import Floats, Integers
from simlab.kernels.codes.binary import Words
from simlab.kernels.codes.polar_program import JOIN, LEFT, RIGHT, SIGNS, ZEROS
from simlab.kernels.codes.slicing import unslice_rows
from simlab.kernels.compiling import kernel, stage
from simlab.kernels.simd.floats import times_sign
from simlab.kernels.simd.lanes import (
    Lanes,
    Tile,
    as_bits,
    as_tile,
    filled,
    lane_count,
    minimum,
    where,
)
from simlab.kernels.simd.tiles import load_rows


@stage
def min_sum(a: Lanes, b: Lanes) -> Lanes:
    """Return the LLR of the sum of two bits, by the min-sum rule."""
    return times_sign(minimum(abs(a), abs(b)), times_sign(a, b))


@stage
def _walk(steps: Integers, llrs: Tile, words: Tile) -> None:
    step, one = 0, filled(llrs, 1)
    while step < len(steps):
        action, size, start = steps[step, 0], steps[step, 1], steps[step, 2]
        half, node, word = size >> 1, llrs[size:], words[start:]
        step += 1
        if action == LEFT:
            if steps[step, 0] != ZEROS:  # Frozen bits need no LLRs.
                for i in range(half):
                    llrs[half + i] = min_sum(node[i], node[half + i])
        elif action == RIGHT:
            for i in range(half):
                llrs[half + i] = node[half + i] + times_sign(node[i], word[i])
        elif action == JOIN:
            for i in range(half):
                word[i] = times_sign(word[i], word[half + i])
        elif action == ZEROS:
            for i in range(size):
                word[i] = one
        else:
            least = one
            for i in range(size):
                word[i], least = where(node[i] < 0, -1, one), minimum(abs(node[i]), least)
            # An LLR of 0 is a tie, which deciding bit by bit may break in another way.
            if action == SIGNS and not as_bits(least == 0):
                step = steps[step - 1, 3]


@kernel
def decode(rows: Floats, steps: Integers, llrs: Floats, words: Floats, found: Words) -> None:
    """Fill `found` with packed words. The workspaces have 2n rows and n rows."""
    n, lanes = rows.shape[1], lane_count(rows)
    sliced, square = np.empty(64 * found.shape[1], np.uint64), np.empty(64, np.uint64)
    for first in range(0, len(rows), 64):
        sliced[:] = 0
        for row in range(first, min(first + 64, len(rows)), lanes):
            load_rows(rows, row, as_tile(llrs)[n:])
            _walk(steps, as_tile(llrs), as_tile(words))
            for i in range(n):
                sliced[i] |= np.uint64(as_bits(as_tile(words)[i] < 0)) << np.uint64(row - first)
        unslice_rows(sliced, square, found, first)
