"""The paper's small lattice decoders and its two ways to build on them, on an array's last axis."""

import numpy as np

from simlab.base.arrays import Closest, Floats


def closest_checkerboard(x: Floats) -> Floats:
    """§2.10, D_n: round, and if the sum is odd round the worst coordinate the other way."""
    f = np.rint(x)
    error = x - f
    worst = np.abs(error).argmax(axis=-1, keepdims=True) == np.arange(x.shape[-1])
    g = f + worst * np.where(error < 0, -1, 1)
    return np.where(f.astype(np.int64).sum(axis=-1, keepdims=True) % 2, g, f + 0.0)


def closest_construction_a(closest_codeword: Closest, x: Floats) -> Floats:
    """§2.12: the closest point c + 4z, where c is a codeword written as ±1."""
    fours = 4 * np.rint((x - 1) / 4)  # (19)
    d = x - fours  # (20), from −1 to 3
    folded = d > 1  # (21), which is printed as d > 2; the lemma needs the cube from −1 to 1
    c = closest_codeword(np.where(folded, 2 - d, d))
    return np.asarray(np.where(folded, 2 - c, c) + fours)  # (22), (23)


def closest_in_cosets(closest_in_sublattice: Closest, representatives: Floats, x: Floats) -> Floats:
    """§2.15: decode every coset of a sublattice, and keep the nearest result."""
    y = x[:, None] - representatives  # (26)
    z = closest_in_sublattice(y)  # (27)
    best = ((z - y) ** 2).sum(axis=2).argmin(axis=1)  # (28)
    return np.asarray(z[np.arange(len(x)), best] + representatives[best])  # (29)


def near_origin(closest: Closest, period: int, x: Floats) -> Floats:
    """Decode in float64 after taking off a point of period·Z^n, which the lattice must contain.

    With a power of two that subtraction is exact, so precision is the same everywhere.
    """
    shift = period * np.rint(x / period)
    return np.asarray(closest((x - shift).astype(np.float64)) + shift + 0.0)
