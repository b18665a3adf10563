"""The plot of error rates against signal-to-noise ratio."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from simlab.base.arrays import Floats
from simlab.experiments.kinds.error_rate.gains import AXIS_NAMES, METRIC_NAMES
from simlab.experiments.kinds.error_rate.theory_curves import limits, theory_curves
from simlab.experiments.storage.record import SchemeRecord
from simlab.reporting.chart import Chart, Curve, Pen, Scale, Span, floats, pen
from simlab.reporting.tables import estimate_cell, known_rows

_FEWEST_ML_ERRORS = 10  # With fewer, the lower edge of a band would be mostly noise.
_METRIC_TITLES = {
    "ber": "Bit error rate",
    "bler": "Block error rate",
    "bler_2d": "Error rate per two dimensions",
    "undetected": "Undetected error rate",
}


def error_chart(
    table: pd.DataFrame, schemes: Mapping[str, SchemeRecord], heading: str, axis: str, metric: str
) -> Chart:
    """Plot the table's column `metric` against its column `axis`. `schemes` is keyed by label."""
    if metric == "undetected":  # A point may have errors, and yet no undetected one.
        table = table.assign(upper_bound=table["undetected_errors"] == 0)
    if axis == "probability":  # A probability of 0 has no place on a logarithmic axis.
        positive = table[axis] > 0
        table = table[positive] if positive.any() else table.assign(probability=np.nan)
    curves = [
        _curve(str(label), rows.sort_values(axis), axis, metric, pen(index))
        for index, (label, rows) in enumerate(table.groupby("scheme", sort=False))
        if rows[[metric, f"{metric}_high"]].notna().any(axis=None)
    ]
    coloured = [(schemes[c.label], c.pen.colour) for c in curves if c.label in schemes]
    sizes = {scheme.message_bits or scheme.dimensions for scheme in schemes.values()}
    caution = "Block sizes differ. " if metric in ("bler", "undetected") and len(sizes) > 1 else ""
    return Chart(
        noise_scale(axis, *({*table.get(name, ())} for name in ("channel", "values_per_symbol"))),
        Scale(_METRIC_TITLES[metric], log=True, span=_decades(table, metric)),
        curves + theory_curves(coloured, metric),
        limits(coloured),
        heading,
        f"{caution}Bars are 95% intervals",
        shading="where the ML curve lies",
    )


def noise_scale(axis: str, channels: set[Any], values_per_symbol: set[Any]) -> Scale:
    """Say what Es is the energy of, or what the probability is of, if all curves agree on that."""
    if axis == "probability":
        titles = {"bsc": "Crossover probability", "bec": "Erasure probability"}
        channel, *others = channels
        title = titles.get("" if others else channel, "Probability that a bit is flipped or erased")
        return Scale(title, log=True, descending=True)  # As on every axis, the right is better.
    if axis == "esn0_db":
        symbols = {1: "real dimension", 2: "complex symbol"}
        kinds = {symbols.get(size, "symbol") for size in values_per_symbol}
        rest = f" per {kinds.pop() if len(kinds) == 1 else 'symbol'} (dB)"
        return Scale(f"Es/N0{rest}", f"$E_s/N_0${rest}")
    if axis == "ebn0_db":
        return Scale("Eb/N0 (dB)", "$E_b/N_0$ (dB)")
    return Scale("Volume-to-noise ratio (dB)")


def _curve(label: str, rows: pd.DataFrame, axis: str, metric: str, look: Pen) -> Curve:
    x, rates, low, high = (
        floats(rows[c]) for c in (axis, metric, f"{metric}_low", f"{metric}_high")
    )
    bound = rows["upper_bound"].to_numpy(bool)
    return Curve(
        label,
        x,
        rates,
        look,
        (low, high),
        upper_bounds=np.where(bound, high, np.nan) if bound.any() else None,
        floor=_ml_floor(rows) if metric == "bler" else None,
        details=tuple(_details(row, axis, metric) for row in known_rows(rows)),
    )


def _ml_floor(rows: pd.DataFrame) -> Floats | None:
    """Return `bler_ml_low`, if it leaves a band below an inexact decoder's BLER."""
    if "bler_ml_low" not in rows:
        return None
    low, high = floats(rows["bler_ml_low"]).copy(), floats(rows["bler"])
    if "blocks" in rows:
        low[low * floats(rows["blocks"]) < _FEWEST_ML_ERRORS - 0.5] = 0
    # A band needs two neighbouring points that both have a lower end.
    return low if ((low[:-1] > 0) & (low[1:] > 0) & (low < high)[1:]).any() else None


def _details(row: dict[str, Any], axis: str, metric: str) -> str:
    rate = estimate_cell(row, metric, ".3g") or f"{row[metric] or 0:.3g}"
    lines = [f"{AXIS_NAMES[axis]} {row[axis] or 0:g}{' dB' * (axis != 'probability')}"]
    lines.append(f"{METRIC_NAMES[metric]} {rate}")
    if row.get("blocks") and row.get("block_errors") is not None:
        rare = row.get("method") == "importance"
        counted = "hits in {} draws of importance sampling" if rare else "block errors in {} blocks"
        lines.append(f"{row['block_errors']:,.0f} {counted.format(format(row['blocks'], ',.0f'))}")
    if metric == "undetected" and row.get("failures") is not None:
        lines.append(f"{row['undetected_errors']:,.0f} undetected, {row['failures']:,.0f} failures")
    if metric == "ber" and row.get("bit_errors"):
        lines.append(f"{row['bit_errors']:,.0f} bit errors")
    return "\n".join(lines)


def _decades(table: pd.DataFrame, metric: str) -> Span:
    """Return a range in whole decades, with room for markers and arrows."""
    high, low = (table[f"{metric}_{end}"].fillna(table[metric]) for end in ("high", "low"))
    low = low.where(low > 0, table[metric])
    bottom = low.mask(table["upper_bound"], high / 3).min()
    decades = np.log10(high.max() / bottom)
    return (
        float(10 ** np.floor(np.log10(bottom) - 0.01 * decades)),
        float(max(10 ** np.ceil(np.log10(high.max())), high.max() * 10 ** (0.02 * decades))),
    )
