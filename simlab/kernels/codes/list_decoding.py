"""List decoding of a polar code, with a frame's paths in the lanes, eight at a time.

Each row of the workspaces has a column for each path. A path's cost is the sum of the magnitudes
whose signs it has contradicted. When paths are replaced, nothing is copied. Each node only returns
its `origins`: for every path, the path that it was when the node began. What is older than that is
read through those.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Bits, Floats, Integers
from simlab.kernels.codes.binary import Words, weight
from simlab.kernels.codes.cancellation import min_sum
from simlab.kernels.codes.paths import Paths, fork, fork_few, picked, worst_cost
from simlab.kernels.codes.polar_program import FREE, FROZEN, JOIN, LEFT, PARITY, RIGHT, SIGNS, ZEROS
from simlab.kernels.codes.slicing import unslice_rows
from simlab.kernels.compiling import kernel, stage, wide
from simlab.kernels.simd.floats import times_sign
from simlab.kernels.simd.lanes import Lanes, as_bits, maximum, minimum, where
from simlab.kernels.simd.moves import load_eight, store_eight

_U = np.uint64
_FEW_PATHS = 64  # Up to this width, comparing all pairs of paths is quicker than sorting them.


@stage
def _moved(array: NDArray[Any], row: int, column: int, origins: NDArray[Any], width: int) -> Lanes:
    """Return eight paths' values from a row that was written before the latest node."""
    return picked(array, row, load_eight(origins, 0, column), width)


@stage
def _left(llrs: Floats, half: int, width: int) -> None:
    for column in range(0, width, 8):
        for row in range(half, 2 * half):
            a, b = load_eight(llrs, half + row, column), load_eight(llrs, 2 * half + row, column)
            store_eight(llrs, row, column, min_sum(a, b))


@stage
def _right(paths: Paths, half: int, start: int, has_moved: bool, width: int) -> None:
    llrs = paths.llrs
    for column in range(0, width, 8):
        for i in range(half):
            if has_moved:
                a = _moved(llrs, 2 * half + i, column, paths.origins, width)
                b = _moved(llrs, 3 * half + i, column, paths.origins, width)
            else:
                a, b = (
                    load_eight(llrs, 2 * half + i, column),
                    load_eight(llrs, 3 * half + i, column),
                )
            sums = b + times_sign(a, load_eight(paths.words, start + i, column))
            store_eight(llrs, half + i, column, sums)


@stage
def _join(paths: Paths, half: int, start: int, has_moved: bool, width: int) -> None:
    words, room = paths.words, paths.llrs  # The LLRs of the node's halves are needed no longer.
    # A row of several registers cannot be rearranged in place.
    in_two_steps = has_moved and width > 8
    for column in range(0, width if in_two_steps else 0, 8):
        for i in range(half):
            store_eight(
                room, half + i, column, _moved(words, start + i, column, paths.origins, width)
            )
    for column in range(0, width, 8):
        for i in range(half):
            if in_two_steps:
                left = load_eight(room, half + i, column)
            elif has_moved:
                left = _moved(words, start + i, column, paths.origins, width)
            else:
                left = load_eight(words, start + i, column)
            right = load_eight(words, start + half + i, column)
            store_eight(words, start + i, column, times_sign(left, right))


@stage
def _zeros(paths: Paths, size: int, start: int, width: int) -> None:
    for column in range(0, width, 8):
        costs = load_eight(paths.costs, 0, column)
        for i in range(size):
            llr = load_eight(paths.llrs, size + i, column)
            costs += maximum(-llr, 0)
            store_eight(paths.words, start + i, column, abs(llr))  # Only its sign bit counts.
        store_eight(paths.costs, 0, column, costs)


@stage
def _signs(paths: Paths, worst: np.float32, size: int, start: int, width: int) -> bool:
    """Set each path's word to its signs. Return whether no other word could join the list.

    Any other word costs at least the least magnitude more, and would have to beat the worst path.
    """
    doubts = 0
    for column in range(0, width, 8):
        least = abs(load_eight(paths.llrs, size, column))
        for i in range(size):
            llr = load_eight(paths.llrs, size + i, column)
            store_eight(paths.words, start + i, column, llr)
            least = minimum(abs(llr), least)
        doubts |= as_bits(where(least == 0, -1, load_eight(paths.costs, 0, column) + least) < worst)
    return not doubts


@stage
def _through_register(paths: Paths, position: int, kind: int, taps: np.uint64) -> None:
    """Set a bit that is not free, and move each path's register on, from that of its origin."""
    before = paths.keys[0]
    for path in range(paths.size):
        before[path] = paths.registers[paths.origins[0, path] if kind == FREE else path]
    for path in range(paths.size):
        register = before[path]
        earlier = weight(register & taps) & 1
        if kind == FREE:
            bit = int(paths.words[position, path] < 0)
        else:
            bit, llr = 0 if kind == FROZEN else earlier, paths.llrs[1, path]
            paths.costs[0, path] += max(llr if bit else -llr, np.float32(0))
            paths.words[position, path] = 1 - 2 * bit
        paths.registers[path] = register << _U(1) | _U(earlier if kind == PARITY else earlier ^ bit)


@stage
def _walk(steps: Integers, kinds: Bits, taps: np.uint64, paths: Paths, width: int) -> None:
    origins, step, depth = paths.origins, 0, 0
    # These say whether paths were replaced in the latest node, and by a bit for each depth, in the
    # left halves of the open nodes.
    has_moved, moved_left, worst = False, 0, worst_cost(paths)
    while step < len(steps):
        action, size, start = steps[step, 0], wide(steps[step, 1]), wide(steps[step, 2])
        step += 1
        if action == LEFT:
            _left(paths.llrs, size >> 1, width)
            depth += 1
        elif action == RIGHT:
            _right(paths, size >> 1, start, has_moved, width)
            moved_left = moved_left & ~(1 << depth) | has_moved << depth
            for column in range(0, width if has_moved else 0, 8):
                store_eight(origins, 1 + depth, column, load_eight(origins, 0, column))
        elif action == JOIN:
            _join(paths, size >> 1, start, has_moved, width)
            for column in range(0, width if moved_left >> depth & 1 else 0, 8):
                both = (
                    _moved(origins, 1 + depth, column, origins, width)
                    if has_moved
                    else load_eight(origins, 1 + depth, column)
                )
                store_eight(origins, 0, column, both)
            has_moved, depth = has_moved or moved_left >> depth & 1 > 0, depth - 1
        elif action == ZEROS:
            _zeros(paths, size, start, width)
            has_moved, worst = False, worst_cost(paths)
        elif action == SIGNS:
            step, has_moved = (
                steps[step - 1, 3] if _signs(paths, worst, size, start, width) else step,
                False,
            )
        else:
            has_moved = kinds[start] == FREE
            if has_moved and width <= _FEW_PATHS:
                fork_few(paths, start, width)
            elif has_moved:
                fork(paths, start, worst)
            if taps:
                _through_register(paths, start, kinds[start], taps)
            worst = worst_cost(paths)


@kernel
def decode(
    rows: Floats,
    steps: Integers,
    kinds: Bits,
    taps: np.uint64,
    paths: Paths,
    found: Words,
    costs: Floats,
) -> None:
    """Fill `found` with a packed word for each column of each frame, and `costs` with theirs."""
    n, width = rows.shape[1], paths.llrs.shape[1]
    sliced, square = np.zeros(64 * found.shape[1], _U), np.empty(64, _U)
    one = load_eight(np.ones((1, 8), np.float32), 0, 0)
    for frame in range(len(rows)):
        for column in range(0, width, 8):
            for i in range(n):
                store_eight(paths.llrs, n + i, column, one * rows[frame, i])
        paths.costs[0], paths.costs[0, 0], paths.registers[:] = np.inf, 0, 0
        if width == 8:  # The usual width gets its own copy of the walk, without loops over paths.
            _walk(steps, kinds, taps, paths, 8)
        else:
            _walk(steps, kinds, taps, paths, width)
        costs[frame] = paths.costs[0, : paths.size]
        for column in range(0, width, 8):
            row = frame * width + column
            for i in range(n):
                signs = as_bits(times_sign(one, load_eight(paths.words, i, column)) < 0)
                sliced[i] |= _U(signs) << _U(row & 63)
            if row & 63 == 56 or row + 8 == len(found):
                unslice_rows(sliced, square, found, row & ~63)
                sliced[:] = 0
