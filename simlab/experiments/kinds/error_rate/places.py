"""The grid of a sweep that is `auto`, and its points in the form that a fit takes.

A place on the grid is in dB, and the noise falls as it rises.
"""

import math
from collections.abc import Sequence

import numpy as np

from simlab.base.arrays import Floats
from simlab.experiments.storage.record import PointRecord, SchemeRecord
from simlab.reporting import local_fit
from simlab.reporting.crossing import Crossing
from simlab.reporting.local_fit import Tallies
from simlab.theory.formulas import any_of

GRID = 0.05


def on_grid(place: float) -> float:
    return round(round(place / GRID) * GRID, 2) + 0.0


def place_of(value: float, axis: str) -> float:
    """Return a point's place on the grid. That of a probability p is −10·log10(p)."""
    return on_grid(-10 * math.log10(value) if axis == "probability" else value)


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
    # For a BER, `sizes` is the mean share of a wrong block's bits that are wrong, and `spread` is
    # the mean square of that share, divided by the square of its mean. For a BLER both are 1.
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
    points: Sequence[PointRecord],
    scheme: SchemeRecord,
    axis: str,
    metric: str,
    target: float,
    *,
    is_aimed: bool = True,
) -> Crossing:
    """Return the crossing, as a place."""
    return local_fit.crossing(
        tallies(points, scheme, axis, metric), as_counted(metric, target, scheme), is_aimed=is_aimed
    )
