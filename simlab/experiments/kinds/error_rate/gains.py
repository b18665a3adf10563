"""The table of coding gains at a target error rate."""

import functools
import math
import numbers
from typing import Any

import pandas as pd

from simlab.errors import InputError, unknown
from simlab.experiments.kinds.error_rate.described import length_of, stored_channel, stored_mapper
from simlab.experiments.kinds.error_rate.needs import need_of, target_of
from simlab.experiments.kinds.kind import Presentation
from simlab.experiments.storage.record import RunRecord, SchemeRecord
from simlab.links.channels.channel import GaussianChannel
from simlab.links.snr import esn0_over_ebn0_db
from simlab.links.titles import channel_title
from simlab.reporting import latex, markdown, text
from simlab.reporting.crossing import Crossing
from simlab.reporting.tables import csv_bytes, known_rows
from simlab.theory import baselines, capacity

TABLE_FORMATS = ("text", "csv", "markdown", "latex")
AXIS_NAMES = {"ebn0_db": "Eb/N0", "esn0_db": "Es/N0", "vnr_db": "VNR", "probability": "Probability"}
METRICS = ("ber", "bler", "bler_2d")  # A gain can be read at each of these.
METRIC_NAMES = {
    "ber": "BER",
    "bler": "BLER",
    "bler_2d": "BLER per two dimensions",
    "undetected": "Undetected error rate",
}
_IN_DECIBELS = {
    "nominal_gain_db": "Nominal gain",
    "gap_to_limit_db": "Gap to limit",
    "gap_to_capacity_db": "Gap to capacity",
}


def one_target(record: RunRecord, **targets: float | None) -> tuple[str, float]:
    """Return the metric and rate of the one target that is not None, or else of the run's own."""
    given = [(metric, rate) for metric, rate in targets.items() if rate is not None]
    if not given and (own := target_of(record)):
        return own
    if len(given) != 1:
        raise InputError("give exactly one target: a BLER, a BER, or a BLER per two dimensions")
    metric, rate = given[0]
    if not (isinstance(rate, numbers.Real) and 0 < float(rate) < 1):
        raise InputError(f"{metric} must be between 0 and 1, not {rate!r}")
    return metric, float(rate)


def gains(
    run: Presentation, metric: str, target: float, baseline: str | None = None
) -> pd.DataFrame:
    """Tabulate each scheme's coding gain at the `target` error rate, with its interval.

    `baseline` is the label of a scheme to compare with, in place of the uncoded closed form. Gains
    are in Eb/N0 or VNR, even if the sweep was in Es/N0.
    """
    record, axis, table = run.record, run.record.axis, run.table
    if record.kind != "error-rate" or axis is None:
        raise InputError(f"a {record.kind} run has no error rates, and so no coding gains")
    if axis == "probability" and not target_of(record):
        raise InputError("a gain is in dB, but this run sweeps the probability of a binary channel")
    schemes = {scheme.label: scheme for scheme in record.schemes}
    if metric == "ber" and not any(scheme.message_bits for scheme in record.schemes):
        raise InputError("no scheme of this run carries bits; give a BLER")
    if baseline is not None and baseline not in schemes:
        raise InputError(unknown("baseline", baseline, schemes))
    is_known = any(scheme.channel_keys for scheme in record.schemes)
    if baseline is None and not (is_known or target_of(record)):
        channel = record.schemes[0].channel
        raise InputError(f"no closed form is known for {channel}; name a scheme as baseline")
    needs = {label: need_of(record, table, i, metric, target) for i, label in enumerate(schemes)}
    rows = []
    for label, scheme in schemes.items():
        need, shift = needs[label], to_ebn0(scheme, axis)
        if axis == "probability":  # Only the probability that it can bear is tabulated.
            name, nominal, base = "", None, Crossing()
        elif baseline is None:
            name, nominal, base = uncoded(scheme, metric, target)
        else:
            name, nominal, base = baseline, schemes[baseline].nominal_db, needs[baseline]
            shift -= to_ebn0(schemes[baseline], axis)
        gain, low, high = gain_over(base, need, shift)
        row: dict[str, Any] = {"scheme": label, axis: need.value}
        row |= {f"{axis}_low": need.low, f"{axis}_high": need.high, "baseline": name}
        row |= {"gain_db": gain, "gain_db_low": low, "gain_db_high": high}
        if label == baseline:
            row |= {"gain_db_low": gain, "gain_db_high": gain}
        row["nominal_gain_db"] = _number(scheme.nominal_db) - _number(nominal)
        row["gap_to_limit_db"] = need.value - _number(scheme.limit_db)
        least = _capacity_db(scheme.model_dump_json(exclude={"theory"}))
        row["gap_to_capacity_db"] = need.value + to_ebn0(scheme, axis) - least
        row["note"] = need.note or (base.note and f"baseline: {base.note}")
        row |= {"length": length_of(scheme), "message_bits": _number(scheme.message_bits)}
        rows.append(row | {"bits_per_dim": _number(scheme.bits_per_dim)})
    return pd.DataFrame(rows)


def gain_over(base: Crossing, need: Crossing, shift: float) -> tuple[float, float, float]:
    """Return the gain and its interval. The errors of the two crossings add in squares."""
    gain = base.value - need.value - shift
    less = math.hypot(base.value - base.low, need.high - need.value)
    return gain, gain - less, gain + math.hypot(base.high - base.value, need.value - need.low)


def formatted(table: pd.DataFrame, kind: str) -> str:
    """Return a table from `gains` as "text", "csv", "markdown" or "latex"."""
    if kind == "csv":
        return csv_bytes(known_rows(table)).decode().removesuffix("\n")
    if kind == "text":
        return "\n".join(as_text(table))
    return markdown.table(cells(table)) if kind == "markdown" else latex.table(cells(table))


def as_text(table: pd.DataFrame) -> list[str]:
    """On a terminal the notes follow the table, which leaves its room to the figures."""
    if not text.terminal_width():
        return text.aligned(cells(table, gain_first=True))
    notes = (
        f"{label}: {note}."
        for label, note in zip(table["scheme"], table["note"], strict=True)
        if note
    )
    lines = text.figures(
        cells(table.assign(note=""), gain_first=True), 3, "A pipe or a file gets every column."
    )
    return lines + text.paragraphs(notes)


def cells(table: pd.DataFrame, *, gain_first: bool = False) -> list[list[str]]:
    """Format a table from `gains` as rows of text, with the headings first."""
    axis, rows = table.columns[1], [row for _, row in table.iterrows()]
    columns = {"Scheme": list(table["scheme"])}
    if axis == "probability":
        ends = ([row[axis + end] for end in ("", "_low", "_high")] for row in rows)
        columns["Probability [95%]"] = [
            "" if math.isnan(e[0]) else "{:.4g} [{:.4g}, {:.4g}]".format(*e).replace("nan", "?")
            for e in ends
        ]
    else:
        columns[f"{AXIS_NAMES[axis]} in dB [95%]"] = [_with_interval(row, axis) for row in rows]
        gain = {"Gain in dB [95%]": [_with_interval(row, "gain_db") for row in rows]}
        over = {"Over": list(table["baseline"])}
        columns |= gain | over if gain_first else over | gain
        for name, heading in _IN_DECIBELS.items():
            columns[heading] = list(map(_decibels, table[name]))
    columns |= {"Note": list(table["note"])} if table["note"].any() else {}
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def uncoded(scheme: SchemeRecord, metric: str, target: float) -> tuple[str, float | None, Crossing]:
    """Return the uncoded baseline's name and nominal gain, and where it reaches `target`."""
    channel = stored_channel(scheme)
    if not (channel and (baseline := _baseline(scheme, channel))):
        return "", None, Crossing(note="none has a closed form; name a scheme")
    needed = baseline.needed_db(metric, target) if metric in baseline.rates else None
    found = Crossing(note="never that high") if needed is None else Crossing(needed, needed, needed)
    if channel.fades:
        return f"{baseline.name}, {channel_title(str(channel))}", None, found
    return baseline.name, baseline.nominal_db, found


def _baseline(scheme: SchemeRecord, channel: GaussianChannel) -> baselines.Baseline | None:
    rate, n = scheme.bits_per_dim, scheme.dimensions
    if rate is None:
        return baselines.cubic(n, channel)
    if (mapper := stored_mapper(scheme)) and scheme.message_bits:
        return baselines.modulated(mapper, scheme.message_bits, n, channel)
    if scheme.receiver and rate > 1 and rate % 1:  # No PAM has such a rate.
        return baselines.rectangular_qam(int(rate), n, channel)
    return baselines.pam(math.ceil(rate) if scheme.receiver else 1, n * rate, n, channel)


@functools.lru_cache(64)  # A report asks again for each target, and a large PSK takes seconds.
def _capacity_db(scheme_json: str) -> float:
    """Return the Eb/N0 or VNR of capacity. A lattice has no modulation to hold it back."""
    scheme = SchemeRecord.model_validate_json(scheme_json)
    channel, mapper, rate = stored_channel(scheme), stored_mapper(scheme), scheme.bits_per_dim
    if channel and mapper and rate:
        return _number(capacity.capacity_db(channel, rate, mapper))
    return capacity.limit_db(channel, rate) if channel else math.nan


def to_ebn0(scheme: SchemeRecord, axis: str) -> float:
    """Return the dB to add to a value on `axis` to get Eb/N0. It is 0 unless the axis is Es/N0."""
    rate = scheme.bits_per_dim or 1
    return -esn0_over_ebn0_db(rate, scheme.values_per_symbol) if axis == "esn0_db" else 0


def _number(value: float | None) -> float:
    return math.nan if value is None else value


def _decibels(value: float) -> str:
    return "" if math.isnan(value) else f"{value:z.2f}"


def _with_interval(row: "pd.Series[Any]", name: str) -> str:
    value, low, high = (_decibels(row[name + end]) for end in ("", "_low", "_high"))
    return value and f"{value} [{low or '?'}, {high or '?'}]"
