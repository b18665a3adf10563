"""Prepares a sphere search in which each target has its own weights, and runs it.

The weights stretch the lattice along the coordinate axes, so each target needs a basis of its own,
reduced by LLL. That basis is kept as whole-number combinations of the given one, and its vectors
are computed afresh from those, so that no rounding builds up.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Floats
from simlab.kernels.compiling import kernel, stage
from simlab.kernels.lattices.enumeration import CLOSEST, LEVEL, ROW, Walk, advance

_DELTA = 0.99
_CANCELLED = 2.0**-44  # A sum this small beside its terms is taken to be exactly 0.
_MOST_PASSES = 16  # Size reduction is repeated while rounding leaves more to do, but not for ever.


class Problems(NamedTuple):
    """One search for each target. `mu`, `norms` and `targets` are as in `enumeration`."""

    changes: Floats  # changes[row] @ the given basis is that row's reduced basis.
    mu: Floats
    norms: Floats
    nearby: Floats  # These are the coefficients, in the given basis, of a point near each target.
    targets: Floats  # These are measured from that point.


def new_problems(rows: int, n: int) -> Problems:
    changes, mu = np.zeros((2, rows, n, n))
    return Problems(changes, mu, *np.zeros((3, rows, n)))


@stage
def _combine(coefficients: Floats, basis: Floats, vector: Floats, sizes: Floats) -> None:
    """Set `vector` to coefficients @ basis. What only rounding keeps from being 0 is made 0."""
    for c in range(len(vector)):
        vector[c] = sizes[c] = 0
    for j in range(len(basis)):
        if coefficients[j]:
            for c in range(len(vector)):
                term = coefficients[j] * basis[j, c]
                vector[c] += term
                sizes[c] += abs(term)
    for c in range(len(vector)):
        vector[c] = vector[c] if abs(vector[c]) > _CANCELLED * sizes[c] else 0


@stage
def _project(vector: Floats, stars: Floats, norms: Floats, count: int, along: Floats) -> None:
    """Take the first `count` Gram–Schmidt vectors out of `vector`, and note how much of each."""
    for j in range(count):
        product = 0.0
        for c in range(len(vector)):
            product += vector[c] * stars[j, c]
        along[j] = product / norms[j]
        for c in range(len(vector)):
            vector[c] -= along[j] * stars[j, c]


@stage
def _round_off(along: Floats, mu: Floats, change: Floats, count: int, target: Floats) -> bool:
    """Subtract Babai's point from the coefficients `target`, and say whether it was not 0."""
    moved = False
    for j in range(count - 1, -1, -1):
        if abs(along[j]) > 0.501:
            times, moved = np.rint(along[j]), True
            for i in range(j + 1):
                along[i] -= times * mu[i, j]
            for i in range(len(target)):
                target[i] -= times * change[j, i]
    return moved


@stage
def _reduce(
    basis: Floats, roots: Floats, change: Floats, mu: Floats, norms: Floats, room: Floats
) -> None:
    """Run LLL on the basis times `roots`, leaving its Gram–Schmidt vectors in `room[:n]`."""
    n = len(basis)
    sizes, along = room[n], room[n + 1]
    k, swaps_left = 0, 1000 * n * n  # The limit can cost speed, but never exactness.
    while k < n:
        vector = room[k]
        for attempt in range(_MOST_PASSES + 1):
            _combine(change[k], basis, vector, sizes)
            for c in range(len(vector)):
                vector[c] *= roots[c]
            _project(vector, room, norms, k, along)
            if attempt == _MOST_PASSES or not _round_off(along, mu, change, k, change[k]):
                break
        norms[k], mu[k, k] = 0, 1
        for c in range(len(vector)):
            norms[k] += vector[c] * vector[c]
        for j in range(k):
            mu[j, k] = along[j]
        if k and swaps_left and norms[k] < (_DELTA - along[k - 1] ** 2) * norms[k - 1]:
            for i in range(n):
                change[k, i], change[k - 1, i] = change[k - 1, i], change[k, i]
            k, swaps_left = k - 1, swaps_left - 1
        else:
            k += 1


@kernel
def prepare(basis: Floats, x: Floats, roots: Floats, problems: Problems) -> None:
    """Fill in the problem of each row of `x`. `roots` holds the square roots of its weights."""
    n, width = basis.shape
    room, residual = np.empty((n + 2, width)), np.empty(width)
    for row in range(len(x)):
        change, mu, norms = problems.changes[row], problems.mu[row], problems.norms[row]
        for i in range(n):
            change[i, i] = 1
        _reduce(basis, roots[row], change, mu, norms, room)
        away, target = np.zeros(n), problems.targets[row]  # `away` is minus the nearby point.
        for attempt in range(_MOST_PASSES + 1):
            _combine(away, basis, residual, room[n])
            for c in range(width):
                residual[c] = (x[row, c] + residual[c]) * roots[row, c]
            _project(residual, room, norms, n, target)
            if attempt == _MOST_PASSES or not _round_off(target, mu, change, n, away):
                break
        problems.nearby[row] = -away


@kernel
def search(problems: Problems, walk: Walk, row: int, nodes: int, found: NDArray[np.float64]) -> int:
    """Go on from `row`, and return the first row that takes more than `nodes` nodes.

    `walk` keeps that row's state for the next call. Row r of `found` gets its best coefficients.
    """
    while row < len(found):
        walk.mu[:], walk.norms[:] = problems.mu[row], problems.norms[row]
        targets, best = problems.targets[row : row + 1], found[row : row + 1]
        if not advance(walk, targets, CLOSEST, np.inf, nodes, best):
            break
        walk.cursor[ROW], walk.cursor[LEVEL], row = 0, len(walk.norms), row + 1
    return row
