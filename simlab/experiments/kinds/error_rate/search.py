"""Chooses the points of a sweep that is `auto`, one step at a time.

Each step follows from the counts so far and from the target, and from nothing else. The tolerance
and the stop rules only decide where the sequence of steps ends. So a run that is resumed, or given
a tighter tolerance, takes the very steps that a fresh one would.

A place is in dB, and the noise falls as it rises. The search first walks down the curve, with a few
errors at each point. Then it gives its blocks to two points that lie close on either side.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simlab.base.arrays import Floats
from simlab.experiments.storage.record import PointRecord, SchemeRecord
from simlab.reporting import local_fit
from simlab.reporting.crossing import Crossing
from simlab.reporting.local_fit import Line, Tallies, height
from simlab.theory.formulas import any_of

GRID = 0.05
FIRST_BLOCKS = 64
_WALK_ERRORS = 8  # So many errors place a point well enough to walk on from it.
_WALK_RATIO = 30  # One step of the walk aims to lower the rate at most so many times.
_LONGEST_STEP = 8.0
_NEAR_RATIO = 4  # The walk ends within this factor of the target.
# The two last points have rates about e^±0.25 times the target. Closer ones would hardly show the
# slope, and farther ones would cost more blocks for each error.
_REACH = 0.25
_WIDEST_REACH = 0.25  # Past so many dB from the crossing, a flat curve's bend would bias it.
_GROWTH = 0.06  # Each of the last steps adds this share to the errors near the target.


class Step(NamedTuple):
    """The point at `place` is to be taken up to so many blocks."""

    place: float
    blocks: int


def place_of(value: float, axis: str) -> float:
    """Return a point's place on the grid. That of a probability p is −10·log10(p)."""
    return _on_grid(-10 * math.log10(value) if axis == "probability" else value)


def value_at(place: float, axis: str) -> float:
    return float(f"{10 ** (-place / 10):.5g}") if axis == "probability" else place


def tallies(points: Sequence[PointRecord], scheme: SchemeRecord, axis: str, metric: str) -> Tallies:
    """Return the points that have counts. For a BER, they allow for wrong bits in clusters."""
    rows = sorted(
        (
            place_of(p.value or 0, axis),
            p.weight,
            c.blocks,
            c.block_errors,
            c.bit_errors,
            c.bit_error_squares,
        )
        for p in points
        if (c := p.errors)
    )
    x, weights, blocks, errors, bits, squares = np.array(rows, float).reshape(-1, 6).T
    # `sizes` is the metric's rate for each wrong block, and `spread` is its mean square over that².
    sizes, spread = np.ones(len(x)), np.ones(len(x))
    if metric == "ber" and errors.any():
        known = _lent(x, errors)
        sizes = np.where(errors > 0, bits / errors.clip(1), (known @ bits) / (known @ errors))
        sizes /= scheme.message_bits or 1
        spread = (known @ squares) * (known @ errors) / (known @ bits) ** 2
    variances = spread - errors / (blocks + 1)  # Each of the errors adds this to their variance.
    return Tallies(x, errors / variances, blocks / (weights * sizes * variances))


def _lent(x: Floats, errors: Floats) -> Floats:
    """Return a matrix that picks for each point the nearest ones, until they have 50 errors."""
    order = np.abs(x[:, None] - x).argsort(axis=1, kind="stable")
    is_needed = errors[order].cumsum(axis=1) - errors[order] < 50
    return np.take_along_axis(is_needed, order.argsort(axis=1), axis=1).astype(float)


def as_counted(metric: str, target: float, scheme: SchemeRecord) -> float:
    """Turn a rate per two dimensions into the BLER that it amounts to."""
    return min(any_of(scheme.dimensions / 2, target), 1 - 1e-6) if metric == "bler_2d" else target


def found_in(
    points: Sequence[PointRecord], scheme: SchemeRecord, axis: str, metric: str, target: float
) -> Crossing:
    """Return the crossing, as a place."""
    return local_fit.crossing(
        tallies(points, scheme, axis, metric), as_counted(metric, target, scheme)
    )


def next_step(
    points: Tallies, blocks: Floats, target: float, span: tuple[float, float]
) -> Step | None:
    """Return the next step, or None if it would leave `span`. `blocks` are those of the points."""
    x, errors, exposure = points
    is_placed = (errors >= _WALK_ERRORS) & (points.rates > target)
    if not is_placed.any():
        if errors[0] < _WALK_ERRORS and exposure[0] * target < 3 and (errors[0] or x[0] <= span[0]):
            return Step(float(x[0]), int(2 * blocks[0]))
        stride = min(2 * (x[1] - x[0]), _LONGEST_STEP) if len(x) > 1 else 1
        return Step(max(_on_grid(x[0] - stride), span[0]), FIRST_BLOCKS) if x[0] > span[0] else None
    last = int(np.flatnonzero(is_placed)[-1])
    # These points lie past anything that the walk's next step could be looking for.
    is_beyond = (x > x[last]) & ((errors + 3) / exposure <= max(target, points.rates[last] / 100))
    limit = float(x[is_beyond | (x > x[last]) & (exposure * target >= 3)].min(initial=math.inf))
    is_near = points.rates[last] <= _NEAR_RATIO * target
    is_cornered = limit - x[last] < 1.5 * GRID and exposure[last + 1] * target >= 3
    line = local_fit.fitted(points, target)
    if line and (fluke := _fluke(points, line, target)) is not None:
        return Step(float(x[fluke]), int(2 * blocks[fluke]))
    if line and (is_near or is_cornered):
        place, wanted = _nearby(points, line, target, x[last])
    else:
        place, wanted = _further(points, is_placed, target, limit), 0
        if (exposure[x == place] * target >= 3).any() and exposure[x == place] > exposure[last]:
            place = float(x[last])  # Both are too rough to show which way the curve runs.
    if x[last] >= span[1]:
        return None
    place = min(max(place, span[0]), span[1])
    nearest = int(np.abs(x - place).argmin())
    done = blocks[nearest] if x[nearest] == place else 0
    if wanted:  # That is an exposure. The nearest point with some errors tells the blocks for it.
        like = int(np.where(errors > 0, np.abs(x - place), np.inf).argmin())
        return Step(place, int(done + max(wanted * blocks[like] / exposure[like], done / 32, 8)))
    return Step(place, int(1.5 * done) if done else max(FIRST_BLOCKS, int(blocks[last] / 2)))


def _fluke(points: Tallies, line: Line, target: float) -> int | None:
    """Find a rough point that seems sure of its side of the target, against all the rest."""
    above, below = local_fit.bracket(points, target)
    is_contrary = (points.x == above) & (above > line.value) | (points.x == below) & (
        below < line.value
    )
    is_rough = np.maximum(points.errors, points.exposure * target) < line.near_errors / 2
    return next(iter(np.flatnonzero(is_contrary & is_rough).tolist()), None)


def _further(points: Tallies, is_placed: np.ndarray, target: float, limit: float) -> float:
    """Return the walk's next place, which is short of `limit` if there is room."""
    x, rates = points.x[is_placed], points.rates[is_placed]
    heights, stride = height(rates), 1.0
    if len(x) > 1:
        # The slope is taken from a point that is high enough for noise not to hide it.
        apart = np.flatnonzero(rates[:-1] > 3 * rates[-1])
        first = apart[-1] if len(apart) else 0
        slope = (heights[-1] - heights[first]) / (x[-1] - x[first])
        rise = height(max(1.5 * target, rates[-1] / _WALK_RATIO)) - heights[-1]
        longest = min(2 * (x[-1] - x[first]), _LONGEST_STEP)
        stride = min(rise / slope, longest) if slope > 0 and rise > 0 else longest
    return _on_grid(x[-1] + max(min(stride, (limit - x[-1]) / 2), GRID))


def _nearby(points: Tallies, line: Line, target: float, last: float) -> tuple[float, float]:
    """Return the place on the side that has less weight, and the exposure to add there."""
    x, _, exposure = points
    value = min(max(line.value, x[0] - 1), max(x[-1], last + _LONGEST_STEP / 2))
    above, below = local_fit.bracket(points, target)
    if above < below:  # On a cliff the line may miss, but these two points cannot.
        value = min(max(value, above + GRID / 4), below - GRID / 4)
    reach = min(_REACH / (line.slope * -math.log(target)), _WIDEST_REACH)

    def on_side(side: int) -> tuple[float, float]:
        """Return the best place on one side, and its exposure so far."""
        offsets, nearest = side * (x - value), _on_grid(value + side * (GRID / 2 + 1e-6))
        ideal = _on_grid(value + side * max(reach, GRID / 2 + 1e-6))
        while ideal in line.spent and ideal != nearest:
            ideal = _on_grid(ideal - side * GRID)
        is_close = (offsets > 0.2 * reach) & (offsets < 2 * reach + GRID / 2)
        is_suitable = is_close & ~np.isin(x, line.spent) | (x == ideal)
        best = np.where(is_suitable, exposure, 0).argmax()
        return (float(x[best]), float(exposure[best])) if is_suitable.any() else (ideal, 0)

    (left, left_exposure), (right, right_exposure) = on_side(-1), on_side(1)
    has_point_below = ((x >= value) & (points.rates <= target) & (exposure * target >= 1)).any()
    goes_right = line.centre < value or not has_point_below
    # Neither side is left to starve, whatever the line says.
    if max(left_exposure, right_exposure) > 4 * min(left_exposure, right_exposure) + 8 / target:
        goes_right = right_exposure < left_exposure
    place = right if goes_right else left
    rate = min(max(line.rate_at(place, target), target / 2), 8 * target)
    return place, max(1, _GROWTH * line.near_errors) / rate


def _on_grid(place: float) -> float:
    return round(round(place / GRID) * GRID, 2) + 0.0
