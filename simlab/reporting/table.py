"""The table of rates and intervals, as a DataFrame and as results.csv."""

import csv
import io
import math
from typing import Any

import pandas as pd

from simlab.engine.counts import Distortion, ErrorCounts, Moments
from simlab.engine.intervals import ber_interval, bler_interval, gap_half_width, mean_interval
from simlab.experiments.storage.record import PointRecord, RunRecord, SchemeRecord, SourceRecord
from simlab.theory.formulas import any_of

Row = dict[str, Any]

BOUND_NAMES = {
    "rate-distortion": "rate-distortion bound",
    "shannon-lower": "Shannon lower bound",
    "gaussian": "bound for a Gaussian source",
}
_COLUMNS = {
    "error-rate": (
        *("sigma", "blocks", "block_errors", "bit_errors"),
        *("bler", "bler_low", "bler_high", "ber", "ber_low", "ber_high"),
        *("method", "stopped_by", "seconds", "upper_bound", "bler_2d", "bler_2d_low"),
        *("bler_2d_high", "weight", "bits_per_dim", "receiver"),
    ),
    "second-moment": (
        *("samples", "nsm", "nsm_low", "nsm_high", "gain_db", "gain_db_low", "gain_db_high"),
        *("stopped_by", "seconds"),
    ),
    "rate-distortion": (
        *("bits_per_dim", "mse", "mse_low", "mse_high", "sqnr_db", "gap_db", "gap_db_low"),
        *("gap_db_high", "bound", "target_bits_per_dim", "coding", "scale", "samples"),
        *("stopped_by", "seconds"),
    ),
}


def rows(record: RunRecord) -> list[Row]:
    """One for each scheme and point. What was not measured is None."""
    axis = [record.axis] if record.axis else []
    columns, table = ["scheme", *axis, *_COLUMNS[record.kind], "decoder", "exact"], []
    columns += ["channel"] if record.axis else []
    for point in record.points:
        scheme = record.schemes[point.scheme]
        row: Row = vars(scheme) | vars(point) | {"scheme": scheme.label, "upper_bound": False}
        row |= {record.axis or "target_bits_per_dim": point.value, "weight": None}
        row["channel"] = record.channel or "awgn"
        if point.errors:
            row |= _error_rates(point.errors, point.weight, scheme)
        if point.moments:
            row |= _second_moment(point.moments)
        if point.distortion and record.source:
            row |= _distortion(point, point.distortion, record.source)
        table.append({name: row.get(name) for name in columns})
    return table


def data_frame(record: RunRecord) -> pd.DataFrame:
    return as_frame(rows(record))


def as_frame(table: list[Row]) -> pd.DataFrame:
    """As pandas would read it from the CSV."""
    return pd.DataFrame(
        [{k: math.nan if v is None else v for k, v in row.items()} for row in table]
    )


def theory_rows(record: RunRecord) -> list[Row]:
    """A limit is one row, with no rate."""
    if source := record.source:
        rates = sorted({0, *(point.value or 0 for point in record.points)})
        bound = {BOUND_NAMES[source.bound]: [(rate, source.least_mse(rate)) for rate in rates]}
        return [
            {"scheme": None, "curve": name, "metric": "mse", "bits_per_dim": rate, "mse": mse}
            for name, points in (source.baselines | bound).items()
            for rate, mse in points
        ]
    return [
        {"scheme": scheme.label, "curve": curve.name, "metric": curve.metric}
        | {str(record.axis): value, "rate": rate}
        for scheme in record.schemes
        for curve in scheme.theory
        for value, rate in zip(curve.values, curve.rates or [None], strict=True)
    ]


def csv_bytes(table: list[Row]) -> bytes:
    """UTF-8, with a byte-order mark only where a spreadsheet would need it."""
    text = io.StringIO()
    writer = csv.DictWriter(text, table[0], lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: _inert(value) for name, value in row.items()} for row in table)
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _inert(value: object) -> object:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if formula else value


def _error_rates(counts: ErrorCounts, weight: float, scheme: SchemeRecord) -> Row:
    """With no errors there is no estimate, only the interval, whose top is an upper bound."""
    row: Row = {
        "blocks": counts.blocks,
        "block_errors": counts.block_errors,
        "weight": float(weight),
    }
    row["upper_bound"] = not counts.block_errors
    bler = [
        weight * share for share in (counts.block_errors / counts.blocks, *bler_interval(counts))
    ]
    rates = {"bler": bler, "bler_2d": [any_of(2 / scheme.dimensions, rate) for rate in bler]}
    if bits := scheme.message_bits:
        row["bit_errors"] = counts.bit_errors
        shares = counts.bit_errors / (counts.blocks * bits), *ber_interval(counts, bits)
        rates["ber"] = [weight * share for share in shares]
    for name, (rate, low, high) in rates.items():
        high *= 1 if weight == 1 else 1 + 1e-10  # if every draw hits, only rounding is left
        row |= {name: rate or None, f"{name}_low": min(low, rate), f"{name}_high": max(high, rate)}
    return row


def _second_moment(moments: Moments) -> Row:
    nsm, (low, high) = moments.total / moments.samples, mean_interval(moments)
    row = {"samples": moments.samples, "nsm": nsm, "nsm_low": low, "nsm_high": high}
    return row | {
        "gain_db": _gain_db(nsm),
        "gain_db_low": _gain_db(high),
        "gain_db_high": _gain_db(low),
    }


def _distortion(point: PointRecord, counts: Distortion, source: SourceRecord) -> Row:
    rate = counts.bits / counts.samples or point.value or 0
    mse, low, high = (
        source.variance * max(value, 0)
        for value in (counts.total / counts.samples, *mean_interval(counts))
    )
    row: Row = {"samples": counts.samples, "bits_per_dim": rate, "bound": source.bound}
    row |= {"mse": mse, "mse_low": low, "mse_high": high}
    row["scale"] = point.setting.get("scale", math.nan) * math.sqrt(source.variance)
    # Where the law is not known, a few outliers may hold much of the variance and go unscored.
    power = counts.power / counts.samples if source.bound == "gaussian" else 1
    if mse and power:
        gap, spread = source.gap_db(rate, mse / power), gap_half_width(counts)
        row |= {"gap_db": gap, "gap_db_low": gap - spread, "gap_db_high": gap + spread}
        row["sqnr_db"] = 10 * math.log10(power * source.variance / mse)
    return row


def _gain_db(nsm: float) -> float:
    """The granular gain over Z^n, whose G is 1/12."""
    return -10 * math.log10(12 * nsm) if nsm > 0 else math.inf
