"""Where a curve meets a target error rate, from all the points near that target together.

A Gaussian tail is nearly straight when log(−log rate) is drawn against dB. A line is fitted there
by weighted least squares, with the counts taken as Poisson, and Fieller's method gives the interval
of its crossing. No curve is quite straight, so each point also has a variance for that, which grows
with its distance from the target. Points far away thus help with the slope, and with little else.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, gammaincinv

from simlab.base.arrays import Floats
from simlab.reporting.crossing import Crossing

# This is a little above 1.96, since a search stops when its interval happens to be narrow.
_Z = 1.99
# The slope may change by about twice the first of these, for each factor of e in the rate.
_BENDS = (0.06, 0.2, 0.6)
# At a high SNR, log(−log rate) rises by 0.23 in each dB. A waterfall whose slope is above 0.5 may
# end in a floor at any moment. A slope above 2 counts as 2, since the grid can resolve no more.
_WATERFALL_SLOPES = (0.5, 2.0)
_MOST_KNEE_FACTOR = 12  # With more, no two points on a floor would be trusted to show its slope.
_WIDEST_CLIFF = 0.11  # This is two steps of the grid.
_LEAST_SLOPE, _MISFIT_CHANCE = 1e-3, 0.02
_FEWEST_ERRORS = 16  # With fewer near the target, the fit's interval is not to be trusted.


class Tallies(NamedTuple):
    """A curve's points in rising order of `x`, in dB, along which the rate falls.

    A rate is `errors` / `exposure`. Both are scaled so that `errors` is its own variance.
    """

    x: Floats
    errors: Floats
    exposure: Floats

    @property
    def rates(self) -> Floats:
        return self.errors / self.exposure


class Line(NamedTuple):
    """The fitted line, by its crossing, its slope in log(−log rate), and what it rests on."""

    value: float
    slope: float
    centre: float  # This is the points' weighted mean, at which the height is best known.
    height_variance: float
    slope_variance: float
    near_errors: float  # These are the errors that went into it, each by its point's share.
    spent: tuple[float, ...]  # More blocks at these places would hardly improve it.

    def rate_at(self, x: float, target: float) -> float:
        return math.exp(math.log(target) * math.exp(min(self.slope * (x - self.value), 5)))

    @property
    def interval(self) -> tuple[float, float]:
        """The places at which the line does not differ significantly from the target."""
        offset, doubt = self.value - self.centre, _Z**2 * self.slope_variance / self.slope**2
        if doubt >= 1 or self.near_errors < _FEWEST_ERRORS:
            return -math.inf, math.inf
        spread = doubt * offset**2 + (1 - doubt) * _Z**2 * self.height_variance / self.slope**2
        low, high = ((offset + sign * math.sqrt(spread)) / (1 - doubt) for sign in (-1, 1))
        return self.centre + low, self.centre + high


def height(rates: Floats | float) -> Floats:
    return np.asarray(np.log(-np.log(np.clip(rates, 1e-300, 1 - 1e-6))))


def fitted(points: Tallies, target: float, *, is_aimed: bool = True) -> Line | None:
    """Fit the line, or return None if no two points show the curve falling.

    The most bend is allowed unless the points were placed for this target. Below a steep waterfall,
    the line has no interval until the points near the target show its slope by themselves.
    """
    is_used = (points.errors > 0) | (points.exposure * target >= 1)
    used = Tallies(*(each[is_used] for each in points))
    if len(used.x) < 2:
        return None
    if not is_aimed:
        return _line_through(used, target, _BENDS[-1])[0]
    smooth = _straightest(used, target, 1)
    if not smooth or not (knee := _knee_factors(used, target, smooth.value)).any():
        return smooth
    wary = _straightest(used, target, 1 + knee)
    if wary and math.isfinite(wary.interval[0]):
        return wary
    return smooth._replace(slope_variance=math.inf, spent=(wary or smooth).spent)


def _distance_per_rise(target: float) -> float:
    """A distance is about the log of a rate's ratio to the target. High rates bend more."""
    return max(-math.log(target), 4)


def _knee_factors(points: Tallies, target: float, place: float) -> Floats:
    """Return how many times more each point may bend, if a floor begins near `place`.

    A knee is about as wide as the span in which its waterfall drops by a factor of e.
    """
    drops, scale = height(target) - height(points.rates), _distance_per_rise(target)
    is_waterfall = (drops * scale > 2) & (points.errors >= 5) & (points.rates < 0.6)
    slopes = drops / np.maximum(place - points.x, _WIDEST_CLIFF / 2)
    excess = np.clip(slopes[is_waterfall].max(initial=0), *_WATERFALL_SLOPES) - _WATERFALL_SLOPES[0]
    return np.asarray(np.minimum((2 * excess * scale * (points.x - place)) ** 2, _MOST_KNEE_FACTOR))


def _straightest(points: Tallies, target: float, factors: Floats | float) -> Line | None:
    """Allow more bend, each point's times its factor, until the points lie on the line."""
    lines: list[tuple[float, Line]] = []
    for bend in _BENDS:
        line, misfit = _line_through(points, target, bend * factors)
        if line and (len(points.x) == 2 or misfit < chdtri(len(points.x) - 2, _MISFIT_CHANCE)):
            return line
        lines += [(misfit, line)] if line else []
    # More bend is kept only if it has explained most of the misfit.
    return next((line for misfit, line in lines if misfit <= 2 * lines[-1][0]), None)


def _line_through(
    points: Tallies, target: float, bend: Floats | float
) -> tuple[Line | None, float]:
    """Return the line, and the sum of the squares of its standardised residuals."""
    (x, errors, exposure), level = points, float(height(target))
    rates = smoothed = np.minimum((errors + 0.5) / exposure, 1 - 1e-6)
    own_rises = rises = height(rates) - level
    value, distance_per_rise = math.nan, _distance_per_rise(target)
    for turn in range(20):
        # A point is far if either the line or its own rate says so. At a knee, they disagree.
        farthest = np.maximum(np.abs(rises), np.abs(own_rises))
        distance = farthest * distance_per_rise
        logs = -np.log(rates)
        # This is Fisher scoring: a count is compared with the one that the last line predicts.
        heights = np.log(logs) - (errors / (exposure * rates) - 1).clip(-1, 2) / logs
        sampling = 1 / (exposure * rates * logs**2)
        weights = 1 / (sampling + (bend * distance * farthest) ** 2)
        centre, mean = (float(np.average(each, weights=weights)) for each in (x, heights))
        spread = max(float(weights @ (x - centre) ** 2), 1e-300)
        if (slope := float(weights @ ((x - centre) * heights)) / spread) < _LEAST_SLOPE:
            return None, 0
        before, value = value, centre + (level - mean) / slope
        rises = slope * (x - value)
        if abs(value - before) < 1e-4 and turn > 2:
            break
        # Far from the target the line is only rough, so there a point keeps its own rate.
        predicted = np.exp(-np.exp((level + rises).clip(-13, 6.5)))
        rates = np.where(distance < 2, predicted, smoothed)
    near = float((weights * sampling) @ np.where(distance < 3, errors, 0))
    misfit = float(weights @ (heights - level - rises) ** 2)
    spent = tuple(x[weights * sampling < 0.5])
    return Line(value, slope, centre, 1 / float(weights.sum()), 1 / spread, near, spent), misfit


def bracket(points: Tallies, target: float) -> tuple[float, float]:
    """Return the last place that is surely above the target, and the first that is surely below."""
    x, errors, exposure = points
    above = x[gammaincinv(np.maximum(errors, 1e-9), 0.005) > exposure * target]
    below = x[gammaincinv(errors + 1, 0.995) < exposure * target]
    return float(above.max(initial=-np.inf)), float(below.min(initial=np.inf))


def falls_below(points: Tallies, target: float, place: float) -> bool:
    """Whether the points past a place, or the last of them, are surely below the target.

    Without this, a few lucky counts on an error floor could pass for a crossing.
    """
    errors, exposure = (each[points.x > place][::-1].cumsum() for each in points[1:])
    return bool((gammaincinv(errors + 1, 0.995) < exposure * target).any())


def crossing(points: Tallies, target: float, *, is_aimed: bool = True) -> Crossing:
    """Find the crossing, if there are measured points on both sides of it.

    A curve that falls past the target between two close points needs no line: it lies between them.
    """
    x, _, exposure = points
    is_above = points.rates > target
    is_below = ~is_above & (exposure * target >= 1)
    if not (is_above.any() and is_below.any() and x[is_above][0] < x[is_below][-1]):
        return Crossing(note="not bracketed")
    left, right = bracket(points, target)
    line = fitted(points, target, is_aimed=is_aimed)
    is_inside = line and max(x[is_above][0], left) <= line.value <= min(x[is_below][-1], right)
    low, high = line.interval if line and is_inside else (-math.inf, math.inf)
    # If the rate drops twentyfold from point to point, a line is too rough to improve on these.
    between = points.rates[(left <= x) & (x <= right)]
    is_close = 0 < right - left < _WIDEST_CLIFF
    is_cliff = is_close and (between[-1] / between[0]) ** (1 / (len(between) - 1)) < 1 / 20
    reach = max(line.value - low, high - line.value) if line else math.inf
    if is_cliff or 0 < right - left < 2 * reach:
        has_line = line and left < line.value < right and len(between) == 2
        value = line.value if line and has_line else (left + right) / 2
        return Crossing(value, left, right)
    if line and is_inside and falls_below(points, target, line.value):
        ends = (low, high) if math.isfinite(low) else (math.nan, math.nan)
        return Crossing(
            line.value, *ends, "" if math.isfinite(low) else "too few errors for an interval"
        )
    return Crossing(note="no point is surely past it")
