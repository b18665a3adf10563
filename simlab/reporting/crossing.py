"""Where a measured curve falls to a target error rate."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simlab.arrays import Floats


@dataclass(frozen=True)
class Crossing:
    """In dB. What the measured points do not bracket is NaN, and `note` says why."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan
    note: str = ""


def crossing(curve: pd.DataFrame, axis: str, metric: str, target: float) -> Crossing:
    """The interval runs from the lower limits' first crossing to the upper limits' last."""
    curve = curve.sort_values(axis)
    x, rates = curve[axis].to_numpy(), curve[metric].to_numpy()
    if not (found := _crossings(x, rates, target)):
        if np.isnan(rates).all():
            return Crossing(note=f"no {metric} was measured")
        span = f"{np.nanmax(rates):.2g} to {np.nanmin(rates):.2g}"
        return Crossing(note=f"not bracketed: measured from {span}")
    lows, highs = (
        _crossings(x, curve[f"{metric}_{e}"].to_numpy(), target) for e in ("low", "high")
    )
    value, doubt = found[len(found) // 2]
    return Crossing(
        value=value,
        low=min(lows[0][0], value) - doubt if lows else math.nan,
        high=max(highs[-1][0], value) + doubt if highs else math.nan,
        note="" if lows and highs else "its interval runs past the measured points",
    )


def _crossings(x: Floats, rates: Floats, target: float) -> list[tuple[float, float]]:
    """Each with the error that its interpolation may have, as a third point's curvature shows.

    A Gaussian tail is nearly straight as log(−log rate) against dB, so that is interpolated.
    """
    usable = rates > 0
    x, y = x[usable], np.log(-np.log(np.minimum(rates[usable], 1 - 1e-12)))
    level, found = math.log(-math.log(target)), []
    for i in np.flatnonzero((y[:-1] <= level) & (level <= y[1:]) & (y[:-1] < y[1:])):
        slope = (y[i + 1] - y[i]) / (x[i + 1] - x[i])
        value, doubt = x[i] + (level - y[i]) / slope, 0.0
        if others := [j for j in (i - 1, i + 2) if 0 <= j < len(x)]:
            j = min(others, key=lambda j: abs(x[j] - value))
            bend = ((y[j] - y[i]) / (x[j] - x[i]) - slope) / (x[j] - x[i + 1])
            doubt = abs(bend * (value - x[i]) * (value - x[i + 1]) / slope)
        found.append((float(value), float(doubt)))
    return found
