"""Which plots a run has, and overlays of several runs."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from simlab.errors import InputError, choice
from simlab.experiments.record import RunRecord
from simlab.reporting.distortion_plot import distortion_plot
from simlab.reporting.error_plot import error_plot
from simlab.reporting.moment_plot import moment_plot
from simlab.reporting.table import data_frame

METRICS = ("ber", "bler", "bler_2d", "nsm", "mse", "gap_db")


def measured_metrics(table: pd.DataFrame) -> list[str]:
    return [name for name in METRICS if name in table and table[f"{name}_high"].notna().any()]


def usual_metrics(record: RunRecord) -> list[str]:
    """Rates per two dimensions are drawn unasked only for lattices of different dimensions."""
    mixed = record.axis == "vnr_db" and len({scheme.dimensions for scheme in record.schemes}) > 1
    return [name for name in measured_metrics(data_frame(record)) if mixed or name != "bler_2d"]


def plot(runs: Mapping[str, RunRecord], metric: str | None = None) -> Figure:
    """One figure for all the runs. Their keys tell apart schemes that share a label."""
    axes = {name: _axis(record) for name, record in runs.items()}
    if len(set(axes.values())) > 1:
        found = ", ".join(f"{name} is {axis}" for name, axis in axes.items())
        raise InputError(f"these runs cannot share one plot: {found}")
    tables = {name: data_frame(record) for name, record in runs.items()}
    labels = [scheme.label for record in runs.values() for scheme in record.schemes]
    for name, table in tables.items():
        table["scheme"] = [f"{s} [{name}]" if labels.count(s) > 1 else s for s in table["scheme"]]
    table = pd.concat(tables.values(), ignore_index=True)
    metric = _choose(metric, measured_metrics(table))
    if source := next(iter(runs.values())).source:
        return distortion_plot(table, source, metric)
    if metric == "nsm":
        return moment_plot(table)
    schemes = [scheme for record in runs.values() for scheme in record.schemes]
    return error_plot(table, schemes, next(iter(axes.values())), metric)


def _axis(record: RunRecord) -> str:
    if source := record.source:
        return f"{record.kind} of {source.name} (variance {source.variance:.6g})"
    return record.axis or record.kind


def _choose(metric: str | None, measured: list[str]) -> str:
    if not measured:
        raise InputError("nothing was measured, so there is nothing to plot")
    if metric is None:
        return measured[0]
    if (name := choice("metric", metric, METRICS)) not in measured:
        raise InputError(f"{name} was not measured here; choose from {', '.join(measured)}")
    return name
