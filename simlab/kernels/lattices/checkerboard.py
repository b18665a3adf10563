"""Closest points of D_n (§2.10), eight vectors at a time."""

import numpy as np

from simlab.base.arrays import Floats
from simlab.kernels.compiling import kernel, stage
from simlab.kernels.simd.lane_types import LANES
from simlab.kernels.simd.lanes import Lanes, Tile, as_tile, filled, maximum, rint, where
from simlab.kernels.simd.tiles import load_rows, store_rows, workspace


@stage
def parity(whole: Lanes) -> Lanes:
    """0 where a whole number is even, and 1 where it is odd."""
    odd: Lanes = abs(whole - 2 * rint(0.5 * whole))
    return odd


@stage
def round_to_dn(x: Tile, n: int, point: Tile) -> None:
    """Round x[:n], and mend an odd sum at the worst coordinate. `point` may be `x` itself."""
    odd, worst = filled(x, 0), filled(x, 0)
    for i in range(n):
        odd += parity(rint(x[i]))  # the plain sum could be too large to be exact
        worst = maximum(abs(x[i] - rint(x[i])), worst)
    odd = parity(odd)
    for i in range(n):
        nearest = rint(x[i])
        error = x[i] - nearest
        step = where(abs(error) == worst, odd, 0)
        odd = odd - step  # among equally bad coordinates, only the first moves
        point[i] = nearest + where(error < 0, 0 - step, step)


@kernel
def _closest(x: Floats, room: Floats, points: Floats) -> None:
    tile = as_tile(room)
    for first in range(0, len(x), LANES):
        load_rows(x, first, tile)
        round_to_dn(tile, x.shape[1], tile)
        store_rows(points, first, tile)


def closest(x: Floats) -> Floats:
    """The closest point of D_n to each row."""
    points = np.empty_like(x)
    _closest(x, workspace(x, x.shape[1]), points)
    return points
