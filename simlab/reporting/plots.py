"""Which plots a run has, and overlays of several runs and of other tools' curves."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from simlab.errors import InputError, choice
from simlab.experiments.record import RunRecord
from simlab.reporting.distortion_plot import distortion_plot
from simlab.reporting.error_plot import error_plot
from simlab.reporting.foreign import Foreign
from simlab.reporting.moment_plot import moment_plot
from simlab.reporting.table import data_frame

METRICS = ("ber", "bler", "bler_2d", "nsm", "mse", "gap_db")
Curves = RunRecord | Foreign


def usual_metrics(record: RunRecord) -> list[str]:
    """Rates per two dimensions are drawn unasked only for lattices of different dimensions."""
    mixed = record.axis == "vnr_db" and len({scheme.dimensions for scheme in record.schemes}) > 1
    return [name for name in _measured(data_frame(record)) if mixed or name != "bler_2d"]


def plot(runs: Mapping[str, Curves], metric: str | None = None, axis: str | None = None) -> Figure:
    """One figure for all. Their keys tell apart schemes that share a label."""
    axis = _shared_axis(runs, axis)
    tables = {
        name: run.table.copy() if isinstance(run, Foreign) else data_frame(run)
        for name, run in runs.items()
    }
    metric = _shared_metric(tables, metric)
    labels = [label for table in tables.values() for label in table["scheme"].unique()]
    records = {name: run for name, run in runs.items() if isinstance(run, RunRecord)}

    def told_apart(label: str, name: str) -> str:
        channel = records[name].channel if name in records else None
        label = f"{label}, {channel}" if channel else label
        return f"{label} [{name}]" if labels.count(label) > 1 else label

    for name, table in tables.items():
        table["scheme"] = [told_apart(label, name) for label in table["scheme"]]
    table = pd.concat(tables.values(), ignore_index=True)
    if source := next((record.source for record in records.values()), None):
        return distortion_plot(table, source, metric)
    if metric == "nsm":
        return moment_plot(table)
    schemes = {told_apart(s.label, n): s for n, record in records.items() for s in record.schemes}
    return error_plot(table, schemes, axis, metric)


def _measured(table: pd.DataFrame) -> list[str]:
    present = (name for name in METRICS if name in table)
    return [name for name in present if table[[name, f"{name}_high"]].notna().any(axis=None)]


def _axes(run: Curves) -> tuple[str, ...]:
    if isinstance(run, Foreign):
        return run.axes
    if source := run.source:
        return (f"{run.kind} of {source.name} (variance {source.variance:.6g})",)
    return (run.axis or run.kind,)


def _shared_axis(runs: Mapping[str, Curves], wanted: str | None) -> str:
    axes = {name: _axes(run) for name, run in runs.items()}
    for axis in [wanted] if wanted else next(iter(axes.values())):
        if all(axis in each for each in axes.values()):
            return axis
    found = ", ".join(f"{name} is {' or '.join(each)}" for name, each in axes.items())
    raise InputError(
        f"these cannot share {f'a plot against {wanted}' if wanted else 'one plot'}: {found}"
    )


def _shared_metric(tables: Mapping[str, pd.DataFrame], wanted: str | None) -> str:
    """No file is ever left off the plot for want of it."""
    measured = {name: _measured(table) for name, table in tables.items()}
    for metric in [choice("metric", wanted, METRICS)] if wanted else METRICS:
        if all(metric in each for each in measured.values()):
            return metric
    if not wanted:
        found = ", ".join(
            f"{name} has {' and '.join(each) or 'nothing'}" for name, each in measured.items()
        )
        raise InputError(f"there is no measure to plot for all: {found}")
    name, has = next((name, each) for name, each in measured.items() if metric not in each)
    raise InputError(f"{name}: {metric} was not measured here; choose from {', '.join(has)}")
