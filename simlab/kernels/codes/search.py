"""A search over flips of the most reliable basis, which leaves a branch once it cannot win.

At first a branch is judged by its own flips alone. If that takes long, the δ most reliable checks
are added as local constraints (Liang and Ma, 2023): a table gives, for each free place and each
pattern of those checks, the least that the remaining flips and these checks must still cost. That
leaves about 2^−δ of the branches, so δ is raised whenever the search has cost as much as the next
table would. Every bound is a lower one, so the result is the best word within the order allowed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Floats
from simlab.kernels.codes.binary import Words
from simlab.kernels.codes.reliable_basis import Basis, has_syndrome, prepare
from simlab.kernels.compiling import kernel, stage

_U, _F = np.uint64, np.float32
# These index a walk's cursor. DEPTH is −1 between passes, and STAGE is −1 between vectors.
ROW, STAGE, PASS, DEPTH, FLIPS, SPENT = range(6)
DONE, PAUSED, NEEDS_ROOM = range(3)
BEST, UNIT = range(2)
# A good word prunes best, so each stage first looks where one is likeliest. With no table those
# are the patterns of few flips. With one, they are the patterns within a share of the best cost.
_FIRST_ORDERS, _FIRST_SHARES = (1, 2, 1 << 20), (0.55, 0.75, 1.0)
_ROUNDING = 2.0**-22  # A table is in float32, so each sum in it may be too high by this share.


class Walk(NamedTuple):
    """The state of a search, in arrays, so that it can pause and let Ctrl-C through."""

    cursor: NDArray[np.int64]
    record: Floats  # This holds the BEST cost so far, and the UNIT of the table's costs.
    best_flips: NDArray[np.int64]
    best_checks: Words
    places: NDArray[np.int64]  # At each depth, this is the next free place to try.
    costs: Floats  # At each depth, this is the cost of the flips above it.
    wrong: Words  # At each depth, these are the checks that fail.
    keys: NDArray[np.uint32]  # At each depth, this is the pattern of the local constraints.
    free_keys: NDArray[np.uint32]


def new_walk(basis: Basis) -> Walk:
    k, words = basis.free_columns.shape
    flips, places = np.zeros((2, k + 1), np.int64)
    keys, free_keys = np.zeros((2, k + 1), np.uint32)
    cursor, wrong = np.array([0, -1, 0, -1, 0, 0]), np.zeros((k + 1, words), _U)
    return Walk(
        cursor, np.zeros(2), flips, wrong[0].copy(), places, np.zeros(k + 1), wrong, keys, free_keys
    )


@stage
def _cost_of(word: np.uint64, part: int, costs: Floats) -> float:
    total = 0.0
    for byte in range(0, 8, 2):
        low, high = word >> _U(8 * byte) & _U(255), word >> _U(8 * byte + 8) & _U(255)
        start = _U(256 * (8 * part + byte))
        total += costs[start + low] + costs[start + _U(256) + high]
    return total


@stage
def _key_of(checks: Words, local: NDArray[np.int64]) -> np.int64:
    key = np.int64(0)
    for bit in range(len(local)):
        key |= np.int64(checks[local[bit] >> 6] >> _U(local[bit] & 63) & _U(1)) << bit
    return key


@stage
def _tabulate(basis: Basis, walk: Walk, bits: int, table: Floats) -> None:
    """Entry i·2^δ + s is the least cost, in the local checks and the places from i on, given s."""
    k, size, unit = len(basis.free_sizes), 1 << bits, walk.record[BEST]
    local = basis.check_order[len(basis.check_order) - bits :]
    walk.record[UNIT], walk.keys[0] = (
        unit * (1 - (k + bits) * _ROUNDING),
        _key_of(walk.wrong[0], local),
    )
    after = table[k * size :]
    after[0] = 0
    for bit in range(bits):
        cost = _F(min(basis.sizes[basis.check_places[local[bit]]] / unit, 2))
        for key in range(1 << bit):
            after[(1 << bit) + key] = after[key] + cost
    for i in range(k - 1, -1, -1):
        own = walk.free_keys[i] = _key_of(basis.free_columns[i], local)
        cost, before = _F(min(basis.free_sizes[i] / unit, 2)), table[i * size :]
        for key in range(size):
            before[key] = after[_U(key ^ own)]
        for key in range(size):
            flipped = before[key] + cost
            before[key] = flipped if flipped < after[key] else after[key]
        after = before


@stage
def _try(basis: Basis, walk: Walk, depth: int, i: int | np.int64, cost: float) -> None:
    """Keep the word with one more flip, at place i, if it is the best so far."""
    for part in range(len(walk.best_checks)):
        word = walk.wrong[_U(depth), part] ^ basis.free_columns[_U(i), part]
        cost += _cost_of(word, part, basis.byte_costs)
        if cost >= walk.record[BEST]:
            return
    walk.record[BEST], walk.cursor[FLIPS], walk.best_flips[depth] = cost, depth + 1, i
    for above in range(depth):
        walk.best_flips[above] = walk.places[above] - 1
    for part in range(len(walk.best_checks)):
        walk.best_checks[part] = walk.wrong[depth, part] ^ basis.free_columns[i, part]


@stage
def _try_last_flips(basis: Basis, walk: Walk, depth: int, start: int, cost: float) -> int:
    """Try each last flip from `start` on, and return the steps taken. This is the hot loop."""
    sizes, columns, table = basis.free_sizes, basis.free_columns, basis.byte_costs
    wrong, room, i = walk.wrong[depth, 0], walk.record[BEST] - cost, _U(start)
    while i < _U(len(sizes)) and sizes[i] < room:
        if sizes[i] + _cost_of(wrong ^ columns[i, 0], 0, table) < room:
            _try(basis, walk, depth, np.int64(i), cost + sizes[i])
            room = walk.record[BEST] - cost
        i += _U(1)
    return int(np.int64(i) - start) // 2 + 1


@stage
def _descend(
    basis: Basis, walk: Walk, bits: int, table: Floats, order: int, share: float, steps: int
) -> int:
    """Go on with one pass, depth first, and return how many of the steps are left."""
    sizes, depth, unit = basis.free_sizes, walk.cursor[DEPTH], walk.record[UNIT]
    k = len(sizes)
    while depth >= 0 and steps > 0:
        i, so_far, key, deeper = walk.places[depth], walk.costs[depth], walk.keys[depth], False
        if not bits and depth + 1 == order:
            steps, i = steps - _try_last_flips(basis, walk, depth, i, so_far), k
        while i < k and not deeper:
            cost, limit, steps = so_far + sizes[_U(i)], share * walk.record[BEST], steps - 1
            if cost >= limit or (bits and so_far + unit * table[_U(i << bits | key)] >= limit):
                break
            next_key = key ^ walk.free_keys[_U(i)]
            if not bits or cost + unit * table[_U(i + 1 << bits | next_key)] < limit:
                if not bits or cost + unit * table[_U(k << bits | next_key)] < limit:
                    _try(basis, walk, depth, i, cost)
                deeper = depth + 1 < order and i + 1 < k and cost + sizes[_U(i + 1)] < limit
            i += 1
        if deeper:
            walk.places[depth] = walk.places[depth + 1] = i
            walk.costs[depth + 1], walk.keys[depth + 1] = cost, next_key
            for part in range(len(walk.best_checks)):
                walk.wrong[depth + 1, part] = (
                    walk.wrong[depth, part] ^ basis.free_columns[i - 1, part]
                )
        depth += 1 if deeper else -1
    walk.cursor[DEPTH] = depth
    return steps


@stage
def _begin(x: Floats, checks: Words, basis: Basis, walk: Walk) -> None:
    prepare(x, checks, basis, walk.best_checks)
    walk.record[BEST], walk.cursor[FLIPS] = 0, 0
    for part in range(len(walk.best_checks)):
        word = walk.wrong[0, part] = walk.best_checks[part] = basis.columns[part, len(x)]
        walk.record[BEST] += _cost_of(word, part, basis.byte_costs)
    walk.cursor[STAGE], walk.cursor[PASS], walk.cursor[DEPTH], walk.cursor[SPENT] = 0, 0, -1, 0


@stage
def _flip_best(basis: Basis, walk: Walk, signs: Floats) -> None:
    for flip in range(walk.cursor[FLIPS]):
        signs[basis.free_places[walk.best_flips[flip]]] *= -1
    for check in range(len(basis.check_places)):
        fails = np.int64(walk.best_checks[check >> 6] >> _U(check & 63) & _U(1))
        signs[basis.check_places[check]] *= 1 - 2 * fails


@kernel
def advance(
    rows: Floats,
    checks: Words,
    order: int,
    stages: NDArray[np.int64],
    basis: Basis,
    walk: Walk,
    table: Floats,
    steps: int,
    words: Floats,
) -> int:
    """Decode on for about so many steps, with at most `order` flips in the basis.

    Row s of `stages` holds a stage's δ, and the steps that a vector may have taken before the next
    stage begins. The result says whether all is DONE, or whether `table` NEEDS_ROOM for a stage.
    """
    cursor = walk.cursor
    while cursor[ROW] < len(rows):
        x, signs = rows[cursor[ROW]], words[cursor[ROW]]
        if steps <= 0:
            return PAUSED
        if cursor[STAGE] < 0:
            for j in range(len(x)):
                signs[j] = -1 if x[j] < 0 else 1
            if not has_syndrome(x, checks, basis):
                cursor[ROW] += 1
                continue
            _begin(x, checks, basis, walk)
            steps -= basis.columns.size * len(x) // 16
        bits, most = stages[cursor[STAGE]]
        if cursor[DEPTH] < 0:
            if cursor[PASS] == 0 and bits:
                if len(table) < len(walk.places) << bits:
                    return NEEDS_ROOM
                _tabulate(basis, walk, bits, table)
                steps -= len(walk.places) << bits >> 2
            cursor[DEPTH], walk.places[0] = 0, 0
        limit = order if bits else min(order, _FIRST_ORDERS[cursor[PASS]])
        share, allowed = (
            _FIRST_SHARES[cursor[PASS]] if bits else 1.0,
            min(steps, most - cursor[SPENT]),
        )
        if order and walk.record[BEST] > 0:
            used = allowed - _descend(basis, walk, bits, table, limit, share, allowed)
            steps, cursor[SPENT] = steps - used, cursor[SPENT] + used
        if not (order and walk.record[BEST] > 0) or (
            cursor[DEPTH] < 0 and (limit, share) == (order, 1.0)
        ):
            _flip_best(basis, walk, signs)
            cursor[ROW], cursor[STAGE] = cursor[ROW] + 1, -1
        elif cursor[SPENT] >= most:
            cursor[STAGE], cursor[PASS], cursor[DEPTH] = cursor[STAGE] + 1, 0, -1
        elif cursor[DEPTH] < 0:
            cursor[PASS] += 1
    return DONE
