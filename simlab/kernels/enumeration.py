"""Schnorr–Euchner enumeration: a depth-first walk over coefficients, from the last to the first.

Each level tries whole numbers in order of distance from its centre, and gives up when the partial
distance reaches the radius. A walk lives in arrays, so that it can pause and let Ctrl-C through.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simlab.arrays import Floats
from simlab.kernels.compiling import kernel, stage

# What a walk does at a lattice point inside the radius.
CLOSEST, SHORTEST, LIST = range(3)
# The entries of a walk's cursor.
ROW, LEVEL, LISTED = range(3)


class Walk(NamedTuple):
    """Basis vector i is Σ mu[j, i]·b*_j, and norms[j] is |b*_j|². Targets use the b*_j too."""

    mu: Floats
    norms: Floats
    cursor: NDArray[np.int64]  # LEVEL is n between targets
    z: Floats
    step: Floats
    partial: Floats  # partial[k] is the distance from levels k and up; the radius follows it
    sums: Floats  # sums[k, j] is the centre of level k, given only the levels from j up
    stale: NDArray[np.int64]  # the highest level that has changed since sums[k] was updated


def new_walk(mu: Floats, norms: Floats) -> Walk:
    n = len(norms)
    cursor, stale = np.array([0, n, 0], np.int64), np.zeros(n, np.int64)
    z, step, partial = np.zeros((3, n + 2))
    return Walk(mu, norms, cursor, z, step, partial, np.zeros((n, n + 1)), stale)


@stage
def _enter(walk: Walk, k: int) -> None:
    """Bring the centre of level k up to date, and start at the whole number nearest to it."""
    stale, centre = walk.stale[k], walk.sums[k, walk.stale[k] + 1]
    for j in range(stale, k, -1):
        centre -= walk.z[j] * walk.mu[k, j]
        walk.sums[k, j] = centre
    if k > 0:
        walk.stale[k - 1] = max(walk.stale[k - 1], stale)
    walk.stale[k] = min(k + 1, len(walk.norms) - 1)
    walk.z[k] = np.rint(centre)
    walk.step[k] = np.copysign(1.0, centre - walk.z[k])


@kernel
def advance(
    walk: Walk, targets: Floats, mode: int, radius: float, nodes: int, found: Floats
) -> bool:
    """Visit at most `nodes` nodes, and say whether all targets are done.

    Row r of `found` gets the best coefficients for target r. With LIST it collects those of every
    point inside the squared `radius`, and the walk pauses when it is full.
    """
    z, step, partial, n = walk.z, walk.step, walk.partial, len(walk.norms)
    row, k, listed = walk.cursor[ROW], walk.cursor[LEVEL], 0
    bound = partial[n + 1]
    while row < len(targets) and nodes > 0:
        nodes -= 1
        if k == n:
            for j in range(n):
                walk.sums[j, n], walk.stale[j] = targets[row, j], n - 1
            k, bound = n - 1, radius
            _enter(walk, k)
        error = walk.sums[k, k + 1] - z[k]
        distance = partial[k + 1] + error * error * walk.norms[k]
        if distance >= bound:
            k += 1
            if k == n:
                row += 1
                continue
        elif k > 0:
            partial[k] = distance
            k -= 1
            _enter(walk, k)
            continue
        elif mode == CLOSEST or distance > 0:
            for j in range(n):
                found[listed if mode == LIST else row, j] = z[j]
            if mode == LIST:
                listed += 1
                nodes = nodes if listed < len(found) else 0
            else:
                bound = distance
        z[k] += step[k]
        step[k] = -step[k] - np.copysign(1.0, step[k])
    walk.cursor[ROW], walk.cursor[LEVEL], walk.cursor[LISTED] = row, k, listed
    partial[n + 1] = bound
    return bool(row == len(targets))
