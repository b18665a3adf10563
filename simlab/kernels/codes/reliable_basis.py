"""Brings a code's parity checks to systematic form on the least reliable places of one vector.

The other k places are then the most reliable basis. Any codeword is the hard decisions with some of
those places flipped, and with whichever check places that leaves wrong flipped too. Its cost is the
sum of the magnitudes at all the flipped places.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Floats
from simlab.kernels.codes.binary import Words
from simlab.kernels.compiling import stage

_U = np.uint64


class Basis(NamedTuple):
    """One vector's problem. Check i is bit i % 64 of word i // 64. The basis's places are free."""

    sizes: Floats  # These are the magnitudes, in the code's order.
    order: NDArray[np.int64]  # This lists the places from the least reliable up.
    columns: Words  # Column j belongs to order[j]. The last is the syndrome.
    check_places: NDArray[np.int64]  # Entry i is the place that only check i has.
    check_order: NDArray[np.int64]  # This lists the checks from the least reliable up.
    free_places: NDArray[np.int64]  # They run from the least reliable up.
    free_sizes: Floats
    free_columns: Words  # Row i holds the checks that free place i takes part in.
    byte_costs: Floats  # Entry 256·b + v is the cost of the checks that v marks in byte b.
    spare: Words


def new_basis(n: int, checks: int) -> Basis:
    words, k = max(-(-checks // 64), 1), n - checks
    places = (np.zeros(size, np.int64) for size in (n, checks, checks, k))
    order, check_places, check_order, free_places = places
    return Basis(
        np.zeros(n),
        order,
        np.zeros((words, n + 1), _U),
        check_places,
        check_order,
        free_places,
        np.zeros(k),
        np.zeros((k, words), _U),
        np.zeros(8 * words * 256),
        np.zeros(n + 1, _U),
    )


@stage
def has_syndrome(x: Floats, checks: Words, basis: Basis) -> bool:
    """Put the syndrome of the hard decisions in the last column, and say whether it is not 0."""
    n, anywhere = len(x), _U(0)
    for word in range(len(checks)):
        column, total = checks[word], _U(0)
        for j in range(n):
            total ^= column[j] if x[j] < 0 else _U(0)
        basis.columns[word, n] = total
        anywhere |= total
    return bool(anywhere)


@stage
def _sort(x: Floats, basis: Basis) -> None:
    """Count each magnitude's rank. For a short code that beats comparisons which branch."""
    sizes, order = basis.sizes, basis.order
    for j in range(len(x)):
        sizes[j], order[j] = abs(x[j]), -1
    for j in range(len(x)):
        size, rank = sizes[j], 0
        for i in range(len(sizes)):
            rank += sizes[i] < size
        while order[rank] >= 0:  # Equal magnitudes keep their order.
            rank += 1
        order[rank] = j


@stage
def _clear(columns: Words, j: int, word: int, bit: np.uint64, holds: Words) -> None:
    """Add the check at `bit` of `word` to the others that column j has, in the later columns."""
    later, masks = columns[word, j + 1 :], holds[j + 1 :]
    for i in range(len(later)):
        masks[i] = ~_U(0) if later[i] & bit else _U(0)
    for part in range(len(columns)):
        others, later = columns[part, j] ^ (bit if part == word else _U(0)), columns[part, j + 1 :]
        for i in range(len(later)):
            later[i] ^= masks[i] & others


@stage
def _eliminate(basis: Basis, used: Words) -> None:
    """A column that depends on the pivots before it is not changed by the later ones."""
    columns, pivots, free = basis.columns, 0, 0
    for word in range(len(used)):
        used[word] = 0
    for j in range(len(basis.order)):
        word, place = 0, basis.order[j]
        while word < len(used) and not columns[word, j] & ~used[word]:
            word += 1
        if word < len(used):
            left = columns[word, j] & ~used[word]
            bit = left & ~left + _U(1)
            _clear(columns, j, word, bit, basis.spare)
            used[word] |= bit
            check = 64 * word + (np.float64(np.float64(bit)).view(np.int64) >> 52) - 1023
            basis.check_places[check], basis.check_order[pivots] = place, check
            pivots += 1
        else:
            basis.free_places[free], basis.free_sizes[free] = place, basis.sizes[place]
            for part in range(len(used)):
                basis.free_columns[free, part] = columns[part, j]
            free += 1


@stage
def prepare(x: Floats, checks: Words, basis: Basis, used: Words) -> None:
    """Fill in `basis`, after `has_syndrome`. `checks` holds the code's columns, packed."""
    _sort(x, basis)
    for word in range(len(checks)):
        for j in range(len(x)):
            basis.columns[word, j] = checks[word, basis.order[j]]
    _eliminate(basis, used)
    for check in range(len(basis.check_places)):
        size, half = basis.sizes[basis.check_places[check]], 1 << (check & 7)
        low = basis.byte_costs[256 * (check >> 3) :]
        high = low[half:]
        for value in range(half):
            high[value] = low[value] + size
