"""The paths of a list decoder, and the choice of those that survive a free bit."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Floats
from simlab.kernels.codes.binary import Words
from simlab.kernels.compiling import stage, wide
from simlab.kernels.simd.lanes import Lanes, where
from simlab.kernels.simd.moves import (
    load_eight,
    pick_eight,
    shuffle_eight,
    store_eight,
    whole_eight,
)

_U = np.uint64
_COSTS, _NUMBERS, _RIVALS, _MERITS, _RIVAL_RANKS, _SIGNS = range(6)


class Paths(NamedTuple):
    """The workspaces. Their width is the size of the list, rounded up to a multiple of eight."""

    size: int
    llrs: Floats  # It has 2n rows.
    words: Floats  # It has n rows.
    # Its first row holds the costs, which are infinite for paths that do not exist yet. The second
    # numbers the paths, and four more are room.
    costs: Floats
    # Row 0 holds the origins of the node that has just ended, and row 1 is room. The origins of the
    # left half of a node that is still open are in the row 2 + its depth.
    origins: NDArray[Any]
    registers: Words
    keys: Words  # Its two rows are room for sorting.


@stage
def picked(array: NDArray[Any], row: int, sources: Lanes, width: int) -> Lanes:
    """Return the values of eight paths from a row, which is one shuffle if there are no more."""
    if width == 8:
        return shuffle_eight(load_eight(array, row, 0), sources)
    return pick_eight(array, row, sources)


@stage
def worst_cost(paths: Paths) -> np.float32:
    worst = paths.costs[0, 0]
    for path in range(1, paths.size):
        worst = max(worst, paths.costs[0, path])
    return np.float32(worst)


@stage
def _sort(keys: Words, count: int) -> None:
    """Sort the first keys by Shell's method, which for a few is plain insertion."""
    gap = 1
    while 9 * gap < count:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, count):
            key, place = keys[i], i
            while place >= gap and keys[place - gap] > key:
                keys[place], place = keys[place - gap], place - gap
            keys[place] = key
        gap //= 3


@stage
def fork(paths: Paths, position: int, worst: np.float32) -> None:
    """Decide a free bit by its sign, and let the best other choices replace the worst paths.

    A key holds a cost's bits, which sort as the cost does, above a path.
    """
    costs, llrs, word, origins = (
        paths.costs[0],
        paths.llrs[1],
        paths.words[position],
        paths.origins[0],
    )
    rivals, victims = paths.keys[0], paths.keys[1]
    best, count, threatened = worst, 0, 0
    for path in range(paths.size):
        word[path], origins[path] = -1 if llrs[path] < 0 else 1, path
        rival = np.float32(costs[path] + abs(llrs[path]))
        rivals[count] = _U(rival.view(np.uint32)) << _U(32) | _U(path)
        best, count = min(best, rival), count + int(rival < worst)
    for path in range(paths.size if count else 0):
        victims[threatened] = ~_U(np.float32(costs[path]).view(np.uint32)) << _U(32) | _U(path)
        threatened += costs[path] > best
    _sort(rivals, count)
    _sort(victims, threatened)
    for i in range(min(count, threatened)):
        source, path = wide(rivals[i] & _U(0xFFFFFFFF)), wide(victims[i] & _U(0xFFFFFFFF))
        if rivals[i] >> _U(32) >= ~victims[i] >> _U(32):
            break
        costs[path], word[path] = costs[source] + abs(llrs[source]), -word[source]
        origins[path] = source


@stage
def _ranks(table: Floats, row: int, column: int, width: int) -> Lanes:
    """Return the places of eight values of a row in its ascending order. Ties go by number."""
    values, numbers = load_eight(table, row, column), load_eight(table, _NUMBERS, column)
    ranks = numbers * 0
    for path in range(width):
        other = table[row, path]
        ranks += where(
            values > other, 1, where(values == other, where(numbers > path, 1, numbers * 0), 0)
        )
    return ranks


@stage
def fork_few(paths: Paths, position: int, width: int) -> None:
    """Do just as `fork` does, with no branches. The i-th best rival meets the i-th worst path."""
    table = paths.costs
    for column in range(0, width, 8):
        costs, llrs = load_eight(table, _COSTS, column), load_eight(paths.llrs, 1, column)
        is_real = load_eight(table, _NUMBERS, column) < paths.size
        store_eight(table, _RIVALS, column, costs + abs(llrs))
        store_eight(table, _MERITS, column, where(is_real, -costs, np.inf))
        store_eight(table, _SIGNS, column, where(llrs < 0, -1, abs(llrs) * 0 + 1))
    for column in range(0, width, 8):
        store_eight(table, _RIVAL_RANKS, column, _ranks(table, _RIVALS, column, width))
    for column in range(0, width, 8):
        ranks, numbers = _ranks(table, _MERITS, column, width), load_eight(table, _NUMBERS, column)
        sources = numbers
        for path in range(width):
            sources = where(ranks == table[_RIVAL_RANKS, path], path, sources)
        rivals = picked(table, _RIVALS, whole_eight(sources), width)
        wins = rivals < -load_eight(table, _MERITS, column)
        origins = whole_eight(where(wins, sources, numbers))
        signs = picked(table, _SIGNS, origins, width)
        store_eight(table, _COSTS, column, where(wins, rivals, load_eight(table, _COSTS, column)))
        store_eight(paths.words, position, column, where(wins, -signs, signs))
        store_eight(paths.origins, 0, column, origins)
