"""The paper's basic lattice decoders and its two ways to build on them, acting on the last axis."""

import numpy as np

from simlab.base.arrays import Closest, Floats


def closest_checkerboard(x: Floats) -> Floats:
    """Return the closest point of D_n (§2.10).

    Every coordinate is rounded. If the sum is odd, the one that was farthest from an integer is
    rounded the other way instead.
    """
    f = np.rint(x)
    error = x - f
    worst = np.abs(error).argmax(axis=-1, keepdims=True) == np.arange(x.shape[-1])
    g = f + worst * np.where(error < 0, -1, 1)
    # Adding 0 turns any −0 into 0.
    return np.where(f.astype(np.int64).sum(axis=-1, keepdims=True) % 2, g, f + 0.0)


def closest_construction_a(closest_codeword: Closest, x: Floats) -> Floats:
    """Return the closest point c + 4z, where c is a codeword written as ±1 (§2.12)."""
    fours = 4 * np.rint((x - 1) / 4)  # (19)
    d = x - fours  # (20): d lies between −1 and 3.
    folded = d > 1  # (21) is printed as d > 2, but the lemma needs the cube from −1 to 1.
    c = closest_codeword(np.where(folded, 2 - d, d))
    return np.asarray(np.where(folded, 2 - c, c) + fours)  # (22), (23)


def closest_in_cosets(closest_in_sublattice: Closest, representatives: Floats, x: Floats) -> Floats:
    """Decode in every coset of a sublattice, and return the nearest result (§2.15)."""
    y = x[:, None] - representatives  # (26)
    z = closest_in_sublattice(y)  # (27)
    best = ((z - y) ** 2).sum(axis=2).argmin(axis=1)  # (28)
    return np.asarray(z[np.arange(len(x)), best] + representatives[best])  # (29)


def near_origin(closest: Closest, period: int, x: Floats) -> Floats:
    """Decode in float64, after moving each row near the origin by a point of period·Z^n.

    The lattice must contain period·Z^n. If `period` is a power of two the move is exact, so the
    precision is the same everywhere.
    """
    shift = period * np.rint(x / period)
    # Adding 0 turns any −0 into 0.
    return np.asarray(closest((x - shift).astype(np.float64)) + shift + 0.0)
