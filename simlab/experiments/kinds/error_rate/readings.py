"""The gains at many error rates, worked out in advance for the reader of report.html to choose."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from simlab.experiments.kinds.error_rate import gains
from simlab.experiments.kinds.error_rate.needs import read_off
from simlab.experiments.storage.record import SchemeRecord
from simlab.reporting.chart import floats
from simlab.reporting.crossing import Crossing
from simlab.reporting.page.traces import numbers

_USUAL_TARGET = 1e-5


def gain_readings(
    table: pd.DataFrame,
    schemes: Mapping[str, SchemeRecord],
    axis: str,
    metric: str,
    own: float | None,
) -> dict[str, Any] | None:
    """Return the `gains` that explore.js describes. Another tool's curve is not in `schemes`.

    The page opens at the run's `own` target, if it has one in this metric.
    """
    measured = table[table[metric] > 0]
    if axis == "probability" or measured.empty:
        return None
    curves = {str(label): rows for label, rows in table.groupby("scheme", sort=False)}
    targets = _targets(measured[metric].min(), measured[metric].max())
    if not (targets := sorted({*targets, *filter(None, [own])}, reverse=True)):
        return None
    unknown = math.nan if axis == "esn0_db" else 0
    shifts = [gains.to_ebn0(schemes[s], axis) if s in schemes else unknown for s in curves]
    readings = [
        [
            _reading(
                _need(rows, schemes.get(label), axis, metric, target, own),
                schemes.get(label),
                shift,
                metric,
                target,
            )
            for (label, rows), shift in zip(curves.items(), shifts, strict=True)
        ]
        for target in targets
    ]

    def merit(index: int) -> tuple[int, float]:
        """The page opens at a rate that the most curves reach, and then nearest the usual one."""
        reached = sum(reading["need"][0] is not None for reading in readings[index])
        return reached, -abs(math.log(targets[index] / _USUAL_TARGET))

    return {
        "axis": gains.AXIS_NAMES[axis],
        "labels": list(curves),
        "shifts": numbers(floats(shifts)),
        "targets": targets,
        "usual": targets.index(own) if own else max(range(len(targets)), key=merit),
        "readings": readings,
    }


def _need(
    rows: pd.DataFrame,
    scheme: SchemeRecord | None,
    axis: str,
    metric: str,
    target: float,
    own: float | None,
) -> Crossing:
    return read_off(
        rows,
        list(rows["point"]) if scheme else [],
        scheme,
        axis,
        metric,
        target,
        is_aimed=target == own,
    )


def _targets(least: float, most: float) -> list[float]:
    """Return the rates 1, 2 and 5 times a power of ten in a range. A vast range gets fewer."""
    powers = range(0, math.floor(math.log10(least)) - 1, -1)
    factors = (5, 2, 1) if len(powers) < 30 else (1,)
    rates = (float(f"{factor}e{power}") for power in powers for factor in factors)
    return [rate for rate in rates if least <= rate <= most and rate < 1]


def _reading(
    need: Crossing, scheme: SchemeRecord | None, shift: float, metric: str, target: float
) -> dict[str, Any]:
    name, base = "", Crossing(note="not known for another tool's curve; choose a curve")
    if scheme and not math.isnan(need.value):
        name, _, base = gains.uncoded(scheme, metric, target)
    return {
        "need": numbers(floats([need.value, need.low, need.high])),
        "gain": numbers(floats(gains.gain_over(base, need, shift))),
        "over": name,
        "note": need.note,
        "baselineNote": base.note and f"baseline: {base.note}",
    }
