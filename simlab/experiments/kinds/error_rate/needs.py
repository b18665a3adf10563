"""The SNR, or the probability, that a curve needs for an error rate."""

import math
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from simlab.experiments.kinds.error_rate import places
from simlab.experiments.storage.record import PointRecord, RunRecord, SchemeRecord
from simlab.reporting.crossing import Crossing, crossing


def target_of(record: RunRecord) -> tuple[str, float] | None:
    """Return the metric and the rate of a run's `target`, if it has one."""
    given = record.experiment.get("target") or {}
    return next(((key, given[key]) for key in ("ber", "bler", "bler_2d") if given.get(key)), None)


def need_of(
    record: RunRecord, table: pd.DataFrame, index: int, metric: str, rate: float
) -> Crossing:
    """Return the crossing of the scheme of that number, whose note says if it falls short."""
    scheme, axis = record.schemes[index], record.axis or ""
    points = [point for point in record.points if point.scheme == index]
    found = read_off(
        table[table["scheme"] == scheme.label],
        points,
        scheme,
        axis,
        metric,
        rate,
        is_aimed=(metric, rate) == target_of(record),
    )
    if left := sum(point.stopped_by == "interrupted" for point in points):
        share = "" if points[0].goal else f", with {left} of {len(points)} points left"
        note = f"the run is unfinished{share}; run it again"
        return replace(found, note=note + f" ({found.note})" * bool(found.note))
    if points[0].goal and (metric, rate) == target_of(record):
        return replace(found, note=_shortfall(record, points, found))
    return found


def read_off(
    rows: pd.DataFrame,
    points: Sequence[PointRecord],
    scheme: SchemeRecord | None,
    axis: str,
    metric: str,
    rate: float,
    *,
    is_aimed: bool,
) -> Crossing:
    """Fit the many rough points of a search, or interpolate between those of any other sweep."""
    is_probability = axis == "probability"
    if is_probability:  # Both ways work in dB, along which the error rate falls.
        rows = rows[rows[axis] > 0]
        rows = rows.assign(probability=[-10 * math.log10(value) for value in rows[axis]])
    found = crossing(rows, axis, metric, rate)
    if scheme and points and points[0].goal and rows[metric].notna().any():
        fit = places.found_in(points, scheme, axis, metric, rate, is_aimed=is_aimed)
        if not (is_aimed or fit.note):
            fit = replace(fit, note="rough, since the search was for another target")
        is_known = not math.isnan(fit.value) or not math.isnan(found.value)
        found = fit if is_known else found  # The plain note tells which rates were measured.
    if not is_probability:
        return found
    value, low, high = (10 ** (-place / 10) for place in (found.value, found.high, found.low))
    is_rough = found.note.startswith("only a rough")  # That note gives its advice in dB.
    note = f"only a rough estimate; add points near {value:.2g}" if is_rough else found.note
    return Crossing(value, low, high, note)


def _shortfall(record: RunRecord, points: Sequence[PointRecord], found: Crossing) -> str:
    """Say why a search ended before it had the crossing to within its tolerance, if it did."""
    reasons = {point.stopped_by for point in points} - {"target"}
    if not reasons:
        return found.note
    cause = {
        "floor": "stop.floor ended the search",
        "sweep": "the curve does not cross it anywhere on the axis",
    }.get(reason := min(reasons), f"a point reached stop.{reason}; raise that to carry on")
    if math.isnan(found.value):
        return f"the target is out of reach, as {cause} ({found.note})"
    return f"less precise than asked, as {cause}"
