"""Chooses the points of a sweep that is `auto`, one step at a time.

Each step follows from the counts so far and from the target, and from nothing else. The tolerance
and the stop rules only decide where the sequence of steps ends. So a run that is resumed, or given
a tighter tolerance, takes the very steps that a fresh one would.

The search first walks down the curve, with a few errors at each point. Then it gives its blocks to
two points that lie close on either side of the crossing. The constants were set by trying
the search on closed forms of many shapes.
"""

import math
from typing import NamedTuple

import numpy as np

from simlab.base.arrays import Floats
from simlab.experiments.kinds.error_rate.places import GRID, on_grid
from simlab.reporting import local_fit
from simlab.reporting.local_fit import Line, Tallies, height

FIRST_BLOCKS = 64
_WALK_ERRORS = 8  # So many errors place a point well enough to walk on from it.
_SETTLED_ERRORS = 3  # A point is settled once it would have had so many at the target's rate.
_WALK_RATIO = 30  # One step of the walk aims to lower the rate at most so many times.
_OVERSHOT_RATIO = 100  # A point whose rate is so many times lower has gone too far.
_LONGEST_STEP = 8.0
_NEAR_RATIO = 4  # The walk ends within this factor of the target.
# The two last points have rates about e^±0.3 times the target. Closer ones would hardly show the
# slope, and farther ones would cost more blocks for each error.
_REACH = 0.3
_WIDEST_REACH = 0.2  # Past so many dB from the crossing, a flat curve's bend would bias it.
_MOST_IMBALANCE = 4  # Neither of those points gets more than so many times the other's blocks.
# A last step adds a share of the errors near the target. The share shrinks as the interval comes
# down to the usual tolerance, so that the search does not run far past its end.
_LEAST_GROWTH, _MOST_GROWTH, _USUAL_TOLERANCE = 0.06, 0.5, 0.05


class Step(NamedTuple):
    """The point at `place` is to be taken up to so many blocks."""

    place: float
    blocks: int


def next_step(
    points: Tallies, blocks: Floats, target: float, span: tuple[float, float]
) -> Step | None:
    """Return the next step, or None if it would leave `span`. `blocks` are those of the points."""
    return _State(points, blocks, target, span).next_step()


class _State:
    def __init__(
        self, points: Tallies, blocks: Floats, target: float, span: tuple[float, float]
    ) -> None:
        self.points, self.blocks, self.target, self.span = points, blocks, target, span
        self.x, self.rates = points.x, points.rates
        self.expected = points.exposure * target  # A point at the target would have these errors.
        # The walk has been to these points. It goes on from the last of them.
        self.is_passed = (points.errors >= _WALK_ERRORS) & (self.rates > target)

    def next_step(self) -> Step | None:
        if not self.is_passed.any():
            return self._towards_more_noise()
        last = int(np.flatnonzero(self.is_passed)[-1])
        if self.x[last] >= self.span[1]:
            return None
        line, limit = local_fit.fitted(self.points, self.target), self._limit(last)
        if line and (fluke := self._fluke(line)) is not None:
            return Step(float(self.x[fluke]), int(2 * self.blocks[fluke]))
        is_near = self.rates[last] <= _NEAR_RATIO * self.target
        is_next_door = limit - self.x[last] < 1.5 * GRID
        if is_next_door and not is_near and self._may_end_a_cliff(last + 1):
            return Step(float(self.x[last + 1]), int(1.5 * self.blocks[last + 1]))
        if line and (is_near or (is_next_door and self.expected[last + 1] >= _SETTLED_ERRORS)):
            return self._beside_the_crossing(line, last)
        return self._along_the_curve(last, limit)

    def _towards_more_noise(self) -> Step | None:
        """Find a point above the target. If the first has some errors, it may prove to be one."""
        first, errors = float(self.x[0]), self.points.errors[0]
        is_open = errors < _WALK_ERRORS and self.expected[0] < _SETTLED_ERRORS
        if is_open and (errors or first <= self.span[0]):
            return Step(first, int(2 * self.blocks[0]))
        if first <= self.span[0]:
            return None
        stride = min(2 * (self.x[1] - first), _LONGEST_STEP) if len(self.x) > 1 else 1
        return Step(self._within_span(first - stride), FIRST_BLOCKS)

    def _limit(self, last: int) -> float:
        """Return the first place after the walk's last that is settled, or has gone too far."""
        highest_rates = (self.points.errors + _SETTLED_ERRORS) / self.points.exposure
        has_overshot = highest_rates <= self.rates[last] / _OVERSHOT_RATIO
        is_limit = (self.x > self.x[last]) & (has_overshot | (self.expected >= _SETTLED_ERRORS))
        return float(self.x[is_limit].min(initial=math.inf))

    def _may_end_a_cliff(self, point: int) -> bool:
        """Whether a point looks far below the target, but is not yet surely below it."""
        below = local_fit.bracket(self.points, self.target)[1]
        return bool(self.rates[point] < self.target / 2 and self.x[point] < below)

    def _fluke(self, line: Line) -> int | None:
        """Find a rough point that seems sure of its side of the target, against all the rest."""
        above, below = local_fit.bracket(self.points, self.target)
        contrary = [above] * (above > line.value) + [below] * (below < line.value)
        is_rough = np.maximum(self.points.errors, self.expected) < line.near_errors / 2
        return next(iter(np.flatnonzero(np.isin(self.x, contrary) & is_rough).tolist()), None)

    def _along_the_curve(self, last: int, limit: float) -> Step:
        """Take a step of the walk, or give more blocks to the point that it has led to."""
        stride = max(min(self._stride(), (limit - self.x[last]) / 2), GRID)
        place = self._within_span(self.x[last] + stride)
        if (self.expected[self.x == place] > max(_SETTLED_ERRORS, self.expected[last])).any():
            place = float(self.x[last])  # The two are too rough to show which way the curve runs.
        done = self._blocks_at(place)
        return Step(place, int(1.5 * done if done else max(FIRST_BLOCKS, self.blocks[last] / 2)))

    def _stride(self) -> float:
        """Follow the slope so far, but go at most twice as far as the points that show it."""
        x, rates = self.x[self.is_passed], self.rates[self.is_passed]
        if len(x) == 1:
            return 1
        # The slope is taken from a point that is high enough for noise not to hide it.
        first = max(np.flatnonzero(rates > 3 * rates[-1]), default=0)
        slope = (height(rates[-1]) - height(rates[first])) / (x[-1] - x[first])
        rise = height(max(1.5 * self.target, rates[-1] / _WALK_RATIO)) - height(rates[-1])
        longest = min(2 * (x[-1] - x[first]), _LONGEST_STEP)
        return float(min(rise / slope, longest) if slope > 0 and rise > 0 else longest)

    def _beside_the_crossing(self, line: Line, last: int) -> Step:
        """Add blocks on the side that has less weight."""
        crossing = self._held_in(line.value, last)
        (left, on_left), (right, on_right) = (self._on_side(line, crossing, s) for s in (-1, 1))
        low, high = line.interval
        still_needed = (max(line.value - low, high - line.value) / _USUAL_TOLERANCE) ** 2 - 1
        is_confirmed = local_fit.falls_below(self.points, self.target, crossing)
        if still_needed <= 0 and not is_confirmed:
            goes_right = on_right < 4 * _MOST_IMBALANCE * on_left + _WALK_ERRORS
        elif max(on_left, on_right) > _MOST_IMBALANCE * min(on_left, on_right) + _WALK_ERRORS:
            goes_right = on_right < on_left
        else:
            goes_right = (
                line.centre < crossing or not (self.rates[self.x > crossing] <= self.target).any()
            )
        place = self._within_span(right if goes_right else left)
        growth = min(max(0.3 * still_needed, _LEAST_GROWTH), _MOST_GROWTH)
        errors = max(1, (growth if math.isfinite(high) else 2 * _LEAST_GROWTH) * line.near_errors)
        rate = min(max(line.rate_at(place, self.target), self.target / 2), 8 * self.target)
        # The nearest point that has errors tells how many blocks make a unit of exposure.
        like = np.where(self.points.errors > 0, np.abs(self.x - place), np.inf).argmin()
        more, done = (
            errors / rate * self.blocks[like] / self.points.exposure[like],
            self._blocks_at(place),
        )
        return Step(place, int(done + max(more, done / 32, 8)))

    def _held_in(self, crossing: float, last: int) -> float:
        """Keep the line's crossing near the points. On a cliff it may miss, where they cannot."""
        farthest = max(self.x[-1], self.x[last] + _LONGEST_STEP / 2)
        crossing = min(max(crossing, self.x[0] - 1), farthest)
        above, below = local_fit.bracket(self.points, self.target)
        return min(max(crossing, above + GRID / 4), below - GRID / 4) if above < below else crossing

    def _on_side(self, line: Line, crossing: float, side: int) -> tuple[float, float]:
        """Return the best place on one side, and its `expected`. An old point serves if it can."""
        reach = min(_REACH / (line.slope * -math.log(self.target)), _WIDEST_REACH)
        if side > 0:  # That point must show that the curve has passed the target.
            reach = max(1.2 * reach, 1.3 * GRID)
        least = GRID / 2 + 1e-6  # This rounds to the first place on that side.
        nearest, ideal = (on_grid(crossing + side * each) for each in (least, max(reach, least)))
        while ideal in line.spent and ideal != nearest:
            ideal = on_grid(ideal - side * GRID)
        offsets = side * (self.x - crossing)
        is_close = (offsets > 0.6 * reach) & (offsets < 2 * reach + GRID / 2)
        is_suitable = (is_close & ~np.isin(self.x, line.spent)) | (self.x == ideal)
        if not is_suitable.any():
            return ideal, 0
        best = np.where(is_suitable, self.expected, 0).argmax()
        return float(self.x[best]), float(self.expected[best])

    def _within_span(self, place: float) -> float:
        return on_grid(min(max(place, self.span[0]), self.span[1]))

    def _blocks_at(self, place: float) -> float:
        return float(self.blocks[self.x == place].sum())
