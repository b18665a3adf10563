"""Where a measured curve falls to a target error rate, with an interval for that SNR.

A Gaussian tail is nearly straight when log(−log rate) is drawn against dB, so that height is
interpolated between the two points that bracket the target. The interval has two parts: the
sampling error of those points, and an allowance for the bend of the curve between them.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from simlab.base.arrays import Floats

# Entry k is the widest bracket, in dB, whose bend can be judged from k points outside it.
_WIDEST_BRACKET = (1.0, 3.0, math.inf)
# Every curve tends to this slope at high SNR on AWGN, so one that is steeper has yet to bend.
_FINAL_SLOPE = math.log(10) / 10
# Where nearly every block fails, a point says nothing about the shape of the curve.
_SATURATED = math.log(-math.log(0.999))
# These three are set so that coarse sweeps of known curves keep their coverage, as tested.
_SAFETY = 3
_BEND_PER_EXCESS_SLOPE = 0.5
_BEND_PER_MISSING_POINT = 0.05


@dataclass(frozen=True)
class Crossing:
    """An SNR and its 95% interval, in dB. A value that is unknown is NaN, and `note` says why."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan
    note: str = ""


class _Bracket(NamedTuple):
    """An SNR interpolated between the points at `left` and `right`, all in dB.

    `allowance` is how far the curve's bend could move it, or NaN if that cannot be judged.
    """

    value: float
    allowance: float
    left: float
    right: float


def crossing(curve: pd.DataFrame, axis: str, metric: str, target: float) -> Crossing:
    """Find the SNR at which `metric` falls to `target`.

    The interval runs from the first crossing of the points' lower limits to the last crossing of
    their upper limits, and each end is moved out by its allowance.
    """
    curve = curve.sort_values(axis)
    x, rates = curve[axis].to_numpy(), curve[metric].to_numpy()
    if not (found := _brackets(x, rates, target)):
        if np.isnan(rates).all():
            return Crossing(note=f"no {metric} was measured")
        span = f"{np.nanmax(rates):.2g} to {np.nanmin(rates):.2g}"
        return Crossing(note=f"not bracketed: measured from {span}")
    middle = found[len(found) // 2]
    if math.isnan(middle.allowance):
        return Crossing(
            middle.value,
            note=f"only a rough estimate, between points {middle.right - middle.left:g} dB apart; "
            f"add points near {middle.value:.1f} dB for an interval",
        )
    lows, highs = (
        _brackets(x, curve[f"{metric}_{end}"].to_numpy(), target) for end in ("low", "high")
    )
    return Crossing(
        value=middle.value,
        low=min(_ends(lows[0])[0], _ends(middle)[0]) if lows else math.nan,
        high=max(_ends(highs[-1])[1], _ends(middle)[1]) if highs else math.nan,
        note="" if lows and highs else "its interval runs past the measured points",
    )


def _ends(bracket: _Bracket) -> tuple[float, float]:
    """Return the least and greatest crossing. A falling curve crosses within its bracket."""
    value, allowance, left, right = bracket
    return float(np.fmax(value - allowance, left)), float(np.fmin(value + allowance, right))


def _brackets(x: Floats, rates: Floats, target: float) -> list[_Bracket]:
    """Interpolate between each pair of neighbouring points where the rate falls past the target."""
    usable = rates > 0
    x, y = x[usable], np.log(-np.log(np.minimum(rates[usable], 1 - 1e-12)))
    level, found = math.log(-math.log(target)), []
    for i in np.flatnonzero((y[:-1] <= level) & (level <= y[1:]) & (y[:-1] < y[1:])):
        value = x[i] + (level - y[i]) * (x[i + 1] - x[i]) / (y[i + 1] - y[i])
        allowance = _bend(x, y, int(i)) * (value - x[i]) * (x[i + 1] - value)
        found.append(_Bracket(*map(float, (value, allowance, x[i], x[i + 1]))))
    return found


def _bend(x: Floats, y: Floats, i: int) -> float:
    """Return a bound, per dB, on half the curvature over the slope between points i and i + 1.

    The points on either side show it, through their second divided differences. A curve can bend
    most on a side that has no point, so there the bound allows for what its slope suggests.
    """
    outside = [j for j in (i - 1, i + 2) if 0 <= j < len(x)]
    if x[i + 1] - x[i] > _WIDEST_BRACKET[len(outside)] + 1e-9:
        return math.nan
    if y[i] < _SATURATED:
        return 1e9  # The interval is then the whole bracket.
    slope = (y[i + 1] - y[i]) / (x[i + 1] - x[i])
    bends = [
        _SAFETY * abs(((y[j] - y[i]) / (x[j] - x[i]) - slope) / (x[j] - x[i + 1])) / slope
        for j in outside
    ]
    if missing := 2 - len(outside):
        excess = max(slope - _FINAL_SLOPE, 0)
        bends.append(_BEND_PER_EXCESS_SLOPE * excess + _BEND_PER_MISSING_POINT * missing)
    return float(max(bends))
