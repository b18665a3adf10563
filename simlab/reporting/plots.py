"""Which plots a run has, and overlays of several runs and of other tools' curves."""

from collections import Counter
from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from simlab.base.text_files import printable
from simlab.errors import InputError, choice
from simlab.experiments.storage.record import RunRecord
from simlab.reporting.distortion_plot import distortion_plot
from simlab.reporting.error_plot import error_plot
from simlab.reporting.imported_curves import Foreign
from simlab.reporting.moment_plot import moment_plot
from simlab.reporting.table import data_frame

METRICS = ("ber", "bler", "bler_2d", "nsm", "mse", "gap_db")
_CHANNEL_TITLES = {"awgn": "AWGN", "rayleigh": "Rayleigh"}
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
    records = {name: run for name, run in runs.items() if isinstance(run, RunRecord)}
    legends = _legends(tables)
    for name, table in tables.items():
        table["scheme"] = [legends[name, *curve] for curve in _curves(table)]
    table = pd.concat(tables.values(), ignore_index=True)
    if source := next((record.source for record in records.values()), None):
        return distortion_plot(table, source, metric)
    if metric == "nsm":
        return moment_plot(table)
    schemes = {
        legends[name, scheme.label, record.channel or "awgn"]: scheme
        for name, record in records.items()
        for scheme in record.schemes
    }
    return error_plot(table, schemes, axis, metric)


def _curves(table: pd.DataFrame) -> list[tuple[str, str]]:
    """Return the label and the channel of each row. A channel that is not known is empty."""
    return list(zip(table["scheme"], table.get("channel", len(table) * [""]), strict=True))


def _legends(tables: Mapping[str, pd.DataFrame]) -> dict[tuple[str, str, str], str]:
    """Give each curve of each file its text in the legend.

    Unless every known channel is AWGN, the text names the channel. Where two texts would be the
    same, they name their files too.
    """
    curves = dict.fromkeys((name, *curve) for name, t in tables.items() for curve in _curves(t))
    plain = {channel.lower() for _, _, channel in curves} <= {"", "awgn"}
    texts = {
        (name, label, channel): label
        if plain or not channel
        else f"{label}, {_CHANNEL_TITLES.get(channel, channel)}"
        for name, label, channel in curves
    }
    uses = Counter(texts.values())
    return {
        key: f"{text} [{printable(key[0])}]" if uses[text] > 1 else text
        for key, text in texts.items()
    }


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
