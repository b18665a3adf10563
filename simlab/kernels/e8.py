"""Closest points of E8 = D8 ∪ (D8 + ½), eight vectors at a time."""

import numpy as np

from simlab.arrays import Floats
from simlab.kernels.checkerboard import parity
from simlab.kernels.compiling import kernel, stage
from simlab.kernels.lane_types import LANES
from simlab.kernels.lanes import (
    Tile,
    filled,
    load_block,
    maximum,
    minimum,
    new_tile,
    rint,
    store_block,
    where,
)


@stage
def round_to_e8(x: Tile) -> None:
    """Replace x[:8] by the closest point, choosing between the two cosets before rounding.

    A coordinate at distance e from an integer is at distance ½ − e from a half-integer. So the
    squared distance to Z^8 + ½ exceeds that to Z^8 by 2 − Σe. If its sum is odd, the first costs
    a further 1 − 2·max e to reach D8, and the second 2·min e to reach D8 + ½.
    """
    rest, even = new_tile(x, 8), new_tile(x, 8)
    total, most, least = filled(x, 0), filled(x, 0), filled(x, 1)
    whole_sum, below = filled(x, 0), filled(x, 0)
    for i in range(8):
        even[i] = 2 * rint(0.5 * x[i])  # 2·Z^8 lies in E8, and taking it off is exact
        rest[i] = x[i] - even[i]
        whole = rint(rest[i])
        error = abs(rest[i] - whole)
        total += error
        most, least = maximum(error, most), minimum(error, least)
        whole_sum += whole
        below += where(rest[i] < whole, filled(x, 1), 0)
        x[i] = whole + where(rest[i] < whole, filled(x, -0.5), 0.5)
    whole_odd, half_odd = parity(whole_sum), parity(whole_sum - below)
    use_half = 2 - total + half_odd * (2 * least) < whole_odd * (1 - 2 * most)
    odd, worst = where(use_half, half_odd, whole_odd), where(use_half, least, most)
    for i in range(8):
        whole = rint(rest[i])
        nearest = where(use_half, x[i], whole)
        step = where(abs(rest[i] - whole) == worst, odd, 0)
        odd = odd - step  # among equally bad coordinates, only the first moves
        x[i] = even[i] + (nearest + where(rest[i] < nearest, 0 - step, step))


@kernel
def _closest(x: Floats, points: Floats) -> None:
    tile = new_tile(x, 8)
    for first in range(0, len(x), LANES):
        load_block(x, first, 0, tile)
        round_to_e8(tile)
        store_block(points, first, 0, tile)


def closest(x: Floats) -> Floats:
    """The closest point of E8 to each row."""
    points = np.empty_like(x)
    _closest(x, points)
    return points
