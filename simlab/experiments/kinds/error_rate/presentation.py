"""The columns, the printed table, the notes and the report of an error-rate run."""

import functools
import warnings
from collections.abc import Mapping
from typing import Any

from simlab.engine.counts import ErrorCounts
from simlab.engine.intervals import ber_interval, bler_interval
from simlab.errors import InputError, InputWarning
from simlab.experiments.kinds.error_rate import corrections, gains, theory
from simlab.experiments.kinds.error_rate.described import (
    judged_by_likelihood,
    stored_channel,
    stored_key,
)
from simlab.experiments.kinds.error_rate.legends import merged
from simlab.experiments.kinds.error_rate.needs import target_of
from simlab.experiments.kinds.error_rate.plot import error_chart
from simlab.experiments.kinds.error_rate.readings import gain_readings
from simlab.experiments.kinds.error_rate.required import required_chart
from simlab.experiments.kinds.kind import Layers, Presentation
from simlab.experiments.storage.record import PointRecord, RunRecord, SchemeRecord
from simlab.links.snr import MIXED_SYMBOLS
from simlab.reporting import markdown
from simlab.reporting.chart import Chart
from simlab.reporting.looks import Look
from simlab.reporting.tables import Row, count_cell, estimate_cell
from simlab.theory.formulas import any_of

_REPORTED_TARGETS = (1e-2, 1e-3, 1e-5, 1e-9, 1e-12, 1e-15)


class ErrorRatePresentation(Presentation):
    metrics = ("ber", "bler", "bler_2d", "undetected", "required")
    main_columns = 4

    def __init__(self, record: RunRecord) -> None:
        super().__init__(record)
        if record.axis is None:
            raise InputError("this run is damaged: it does not name its axis")
        self.axis, self.target = record.axis, target_of(record)
        self._is_bracketed = functools.cache(functools.partial(judged_by_likelihood, record))

    @property
    def columns(self) -> list[str]:
        return [
            *("scheme", self.axis, "sigma", "blocks", "block_errors", "bit_errors"),
            *("bler", "bler_low", "bler_high", "ber", "ber_low", "ber_high"),
            *("method", "stopped_by", "seconds", "upper_bound"),
            *("bler_2d", "bler_2d_low", "bler_2d_high", "weight", "bits_per_dim", "receiver"),
            *("decoder", "exact", "channel", "modulation", "bler_ml_low"),
            *("failures", "undetected_errors", "iterations"),
            *("undetected", "undetected_low", "undetected_high"),
        ]

    def measures(self, point: PointRecord) -> Row:
        row: Row = {self.axis: point.value, "weight": None, "upper_bound": False}
        if counts := point.errors:
            row |= _error_rates(counts, point.weight, scheme := self.record.schemes[point.scheme])
            row |= _reported(counts)
            if scheme.exact:
                row["bler_ml_low"] = row["bler"]
            elif counts.judged_blocks and self._is_bracketed(point.scheme):
                row["bler_ml_low"] = counts.ml_errors / counts.judged_blocks
        return row

    def printed_cells(self, row: Row) -> dict[str, str]:
        unit = "" if self.axis == "probability" else " in dB"
        return {
            "Scheme": row["scheme"],
            gains.AXIS_NAMES[self.axis] + unit: f"{row[self.axis]:g}",
            "BLER [95%]": estimate_cell(row, "bler", ".2e")
            or "skipped" * (row["stopped_by"] == "skipped"),
            "BER [95%]": estimate_cell(row, "ber", ".2e"),
            "Errors": count_cell(row["block_errors"]),
            "Blocks": count_cell(row["blocks"]),
            "ML BLER ≥": f"{low:.2e}" if (low := row["bler_ml_low"]) and not row["exact"] else "",
            "Undetected": count_cell(row["undetected_errors"]),
            "Iterations": "" if row["iterations"] is None else f"{row['iterations']:.3g}",
            "Method": row["method"] if row["method"] != "monte-carlo" and row["blocks"] else "",
            "Stopped by": row["stopped_by"].replace("_", " "),
        }

    def table_key(self) -> list[str]:
        bounded = any(row["upper_bound"] for row in self.rows)
        ml = any(row["bler_ml_low"] and not row["exact"] for row in self.rows)
        flagged = any(row["failures"] is not None for row in self.rows)
        lines = {
            "< marks a point with no errors: the top of its 95% interval.": bounded,
            "ML BLER ≥ is the rate of those errors that an ML receiver would also have made.": ml,
            "Undetected counts the wrong blocks that the decoder did not flag as failed.": flagged,
        }
        return [line for line, applies in lines.items() if applies]

    def theory_rows(self) -> list[Row]:
        """A limit takes one row, which has no rate."""
        return [
            {"scheme": scheme.label, "curve": curve.name, "metric": curve.metric}
            | {self.axis: value, "rate": rate}
            for scheme in self.record.schemes
            for curve in scheme.theory
            for value, rate in zip(curve.values, curve.rates or [None], strict=True)
        ]

    def drawn_metrics(self) -> list[str]:
        found = super().drawn_metrics()
        return ["required"] * bool(self.target and found) + found

    def conclusion(self) -> list[str]:
        if "required" not in self.drawn_metrics() or not self.target:
            return []
        metric, rate = self.target
        heading = f"For a {gains.METRIC_NAMES[metric]} of {rate:g}:"
        return ["", heading, *gains.as_text(gains.gains(self, metric, rate))]

    def usual_metrics(self) -> list[str]:
        """Rates per two dimensions are drawn unasked only for lattices of different dimensions."""
        mixed = self.axis == "vnr_db" and len({s.dimensions for s in self.record.schemes}) > 1
        mixed = mixed or bool(self.target and self.target[0] == "bler_2d")
        return [name for name in super().usual_metrics() if mixed or name != "bler_2d"]

    def notes(self) -> list[str]:
        record = self.record
        unknown = dict.fromkeys(s.channel for s in record.schemes if not s.channel_keys)
        lines = [
            f"The channel is {c}, so no decoder is known to be maximum-likelihood." for c in unknown
        ]
        inexact = (scheme for scheme in record.schemes if scheme.why_inexact)
        lines += [f"{s.label}: {s.why_inexact}, so not maximum-likelihood." for s in inexact]
        lines += corrections.outdated(record)
        for index, scheme in enumerate(record.schemes):
            lines += theory.left_out(stored_key(record, index, "theory"), scheme)
        partly = (p for p in record.points if p.errors and _is_partly_reported(p.errors))
        lines += [
            f"{label}: its decoder did not report on every block, as happens in work from an "
            "earlier release; to count failures and iterations, run it again with --fresh."
            for label in dict.fromkeys(record.schemes[point.scheme].label for point in partly)
        ]
        if any(scheme.channel_keys == {"name": "bec"} for scheme in record.schemes):
            lines.append("On the BEC, a bit that cannot be recovered is guessed, and may be right.")
        if any(point.method == "importance" and point.errors for point in record.points):
            lines.append(
                "Importance sampling sends noise that is chosen to cause errors, so its Errors are "
                "far more frequent among its Blocks than on the real channel. BLER and BER are "
                "corrected for that, by the factor in the column weight of results.csv."
            )
        return lines

    def report_sections(self) -> list[str]:
        """Give the gains at those of the usual targets that some curve crosses."""
        if self.target and "required" in self.drawn_metrics():
            metric, rate = self.target
            table = markdown.table(gains.cells(gains.gains(self, metric, rate)))
            return [f"## For a {gains.METRIC_NAMES[metric]} of {rate:g}", table]
        if not any(map(stored_channel, self.record.schemes)):
            return super().report_sections()
        sections = []
        for metric in (name for name in self.usual_metrics() if name in gains.METRICS):
            tables = {target: gains.gains(self, metric, target) for target in _REPORTED_TARGETS}
            crossed = [t for t, table in tables.items() if table[self.axis].notna().any()]
            for target in [t for t in crossed if t <= 1e-5] or crossed[-1:]:
                sections.append(f"## Gains at a {gains.METRIC_NAMES[metric]} of {target:.0e}")
                sections.append(markdown.table(gains.cells(tables[target])))
        return sections or super().report_sections()

    @classmethod
    def chart(cls, layers: Layers, axis: str, metric: str) -> Chart:
        table, schemes, heading = merged(layers)
        if axis == "esn0_db" and len(layers) > 1 and table["values_per_symbol"].nunique() > 1:
            warnings.warn(MIXED_SYMBOLS, InputWarning, stacklevel=2)
        return error_chart(table, schemes, heading, axis, metric)

    @classmethod
    def chart_for(cls, layers: Layers, axis: str, metric: str, look: Look) -> Chart:
        if metric != "required":
            return cls.chart(layers, axis, metric)
        runs = {name: run for name, run in layers.items() if isinstance(run, Presentation)}
        return required_chart(runs, axis, look.against)

    @classmethod
    def keys_for(cls, keys: Mapping[str, Any], metric: str) -> dict[str, Any]:
        """Limits for all plots are those of the curves, and have no meaning for `required`."""
        unsuited = ("xlim", "ylim") if metric == "required" else ()
        return {key: value for key, value in keys.items() if key not in unsuited}

    @classmethod
    def gain_readings(cls, layers: Layers, axis: str, metric: str) -> dict[str, Any] | None:
        table, schemes, _ = merged(layers)
        targets = (run.target for run in layers.values() if isinstance(run, cls) and run.target)
        own = next((rate for name, rate in targets if name == metric), None)
        return gain_readings(table, schemes, axis, metric, own) if metric in gains.METRICS else None


def _is_partly_reported(counts: ErrorCounts) -> bool:
    return any(0 < said < counts.blocks for said in (counts.flagged_blocks, counts.iterated_blocks))


def _reported(counts: ErrorCounts) -> Row:
    """Return the columns of what the decoder said, if it said so of every block."""
    row: Row = {}
    if counts.iterated_blocks == counts.blocks:
        row["iterations"] = counts.iterations / counts.blocks
    if counts.flagged_blocks == counts.blocks:
        missed = counts.undetected_errors
        low, high = bler_interval(ErrorCounts(counts.blocks, missed))
        row |= {"failures": counts.failures, "undetected_errors": missed}
        row |= {"undetected": missed / counts.blocks or None}
        row |= {"undetected_low": low, "undetected_high": high}
    return row


def _error_rates(counts: ErrorCounts, weight: float, scheme: SchemeRecord) -> Row:
    """With no errors there is no estimate, but only an interval, whose top is an upper bound."""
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
        high *= 1 if weight == 1 else 1 + 1e-10  # This covers rounding, if every draw hits.
        row |= {name: rate or None, f"{name}_low": min(low, rate), f"{name}_high": max(high, rate)}
    return row
