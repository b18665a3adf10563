"""The paper's ways to find the closest point of A_n (§2.11), on the last axis of an array.

A_n is the set of integer vectors with n + 1 coordinates that sum to 0. These functions are written
to be read beside the paper. The decoder "fast" does the same work in a tuned kernel, and is tested
against them. The paper takes the general method from its reference [22], Section VII.
"""

import numpy as np

from simlab.base.arrays import Floats
from simlab.lattices.decoders.elementary import closest_checkerboard

# These two perpendicular vectors span a rectangular lattice that holds half the points of A2.
_RECTANGLE = np.array([[1.0, -1, 0], [1, 1, -2]])
# These rows are an orthonormal basis of the space of A3. In that basis A3 is exactly D3.
_D3_AXES = np.array([[1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]]) / 2


def closest_by_sorting(x: Floats) -> Floats:
    """§2.11: round, and mend the sum where that costs least, in about n·log2(n) steps.

    The sum of the rounded coordinates is the discrepancy Δ. If it is positive, the Δ coordinates
    that were rounded up the most each lose 1. If it is negative, the |Δ| that were rounded down the
    most each gain 1.

    >>> closest_by_sorting(np.array([0.6, 0.7, -1.3]))
    array([ 0.,  1., -1.])
    """
    x = x - x.mean(axis=-1, keepdims=True)  # This projects x onto the plane that holds A_n.
    f = np.rint(x)  # (16), though a tie may go either way
    discrepancy = f.sum(axis=-1, keepdims=True)
    step = np.sign(discrepancy)
    rank = (step * (x - f)).argsort(axis=-1).argsort(axis=-1)
    return np.asarray(f - step * (rank < np.abs(discrepancy)))


def closest_by_selection(x: Floats) -> Floats:
    """§2.11, Odlyzko's remark: do as `closest_by_sorting` does, in a time proportional to n.

    The order among the |Δ| coordinates that move does not matter, so a selection replaces the sort.

    >>> closest_by_selection(np.array([0.6, 0.7, -1.3]))
    array([ 0.,  1., -1.])
    """
    x = x - x.mean(axis=-1, keepdims=True)
    f = np.rint(x)
    for row in np.ndindex(x.shape[:-1]):  # Each vector has its own number of coordinates to move.
        discrepancy = int(f[row].sum())
        step, count = np.sign(discrepancy), abs(discrepancy)
        chosen = np.argpartition(step * (x[row] - f[row]), count)[:count]
        f[row][chosen] -= step
    return np.asarray(f)


def closest_a2(x: Floats) -> Floats:
    """§2.11, n = 2: round in a rectangular lattice and in its translate, and keep the nearer point.

    >>> closest_a2(np.array([0.6, 0.7, -1.3]))
    array([ 0.,  1., -1.])
    """
    along = x @ _RECTANGLE.T / (_RECTANGLE**2).sum(axis=1)
    corner, centre = np.rint(along) @ _RECTANGLE, (np.floor(along) + 0.5) @ _RECTANGLE
    to_corner, to_centre = (((x - p) ** 2).sum(axis=-1, keepdims=True) for p in (corner, centre))
    return np.asarray(np.where(to_corner <= to_centre, corner, centre))


def closest_a3(x: Floats) -> Floats:
    """§2.11, n = 3: turn A3 into D3, decode that by §2.10, and turn the result back.

    >>> closest_a3(np.array([0.6, 0.7, -1.2, -0.1]))
    array([ 0.,  1., -1.,  0.])
    """
    return np.asarray(closest_checkerboard(x @ _D3_AXES.T) @ _D3_AXES)
