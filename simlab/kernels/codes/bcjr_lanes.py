"""The forward–backward algorithm of `bcjr`, with one float32 vector in each lane.

It is many times quicker, and serves the trellises that are small enough to be held for every lane.
"""

import numpy as np

from simlab.base.arrays import Floats
from simlab.kernels.codes.combining import either
from simlab.kernels.codes.viterbi import States
from simlab.kernels.compiling import kernel, stage, wide
from simlab.kernels.simd.lanes import Tile, as_tile, filled, lane_count, maximum
from simlab.kernels.simd.tiles import load_rows, store_rows


@stage
def _both_ways(
    x: Tile, order: States, previous: States, starts: States, room: Tile, exact: bool
) -> None:
    """Replace the LLRs in `x`. Each section's costs begin with an infinite one, for state 0."""
    never, n = filled(x, np.inf), len(order)
    before, backward = room, room[len(previous) + n + 2 :]
    before[0], before[1] = never, filled(x, 0)
    for i in range(n):
        zero, one = maximum(-x[order[i]], 0), maximum(x[order[i]], 0)
        after, branches = room[wide(starts[i]) + i + 2 :], previous[starts[i] : starts[i + 1]]
        after[0] = never
        for s in range(len(branches)):
            after[s + 1] = either(
                before[branches[s, 0]] + zero, before[branches[s, 1]] + one, exact
            )
        before = after
    later, earlier = backward, backward[1:]  # The costs of two sections are interleaved.
    later[2] = filled(x, 0)
    for i in range(n - 1, -1, -1):
        zero, one = maximum(-x[order[i]], 0), maximum(x[order[i]], 0)
        before = room[wide(starts[i - 1]) + i + 1 :] if i else room
        branches, by_zero, by_one = previous[starts[i] : starts[i + 1]], never, never
        for s in range(wide(starts[i]) - wide(starts[i - 1]) + 1 if i else 2):
            earlier[2 * s] = never
        for s in range(len(branches)):  # No state has two branches for one bit.
            earlier[2 * branches[s, 0]] = onward = later[2 * s + 2] + zero
            by_zero = either(by_zero, before[branches[s, 0]] + onward, exact)
        for s in range(len(branches)):
            source, onward = branches[s, 1], later[2 * s + 2] + one
            earlier[2 * source] = either(earlier[2 * source], onward, exact)
            by_one = either(by_one, before[source] + onward, exact)
        x[order[i]] = by_one - by_zero
        later, earlier = earlier, later


@kernel
def posterior(
    rows: Floats,
    order: States,
    previous: States,
    starts: States,
    exact: bool,
    room: Floats,
    llrs: Floats,
) -> None:
    """Fill `llrs`. Section i is that of position `order[i]`.

    `room` is a tile of 2n + 6 entries, one for each state, and two for each of the widest section.
    """
    x, rest = as_tile(room), as_tile(room)[len(order) :]
    for first in range(0, len(rows), lane_count(rows)):
        load_rows(rows, first, x)
        if exact:  # Each call is compiled for its own constant.
            _both_ways(x, order, previous, starts, rest, True)
        else:
            _both_ways(x, order, previous, starts, rest, False)
        store_rows(llrs, first, x)
