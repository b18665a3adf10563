"""One figure or web page for one or more runs, and for other tools' curves beside them."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from types import MappingProxyType
from typing import Any

from matplotlib.figure import Figure

from simlab.base.text_files import printable
from simlab.errors import InputError, InputWarning, choice
from simlab.experiments import report
from simlab.experiments.config.plot_keys import look_of
from simlab.experiments.kinds import error_rate, known
from simlab.experiments.kinds.kind import Layers, Presentation, measured_metrics
from simlab.formats.requests import listed
from simlab.reporting import drawing
from simlab.reporting.chart import Chart
from simlab.reporting.imported_curves import ImportedCurves
from simlab.reporting.looks import Look
from simlab.reporting.page import document

Keys = Mapping[str, Any]  # These are keys of `plot`, which replace any that a run has stored.
NO_KEYS: Keys = MappingProxyType({})


def chart_of(
    layers: Layers, metric: str | None = None, axis: str | None = None, keys: Keys = NO_KEYS
) -> tuple[Chart, Look]:
    """Describe all the layers. By default, use the first axis and the first metric that they share.

    A run's own keys apply only when it is drawn alone.
    """
    axis, metric = _shared_axis(layers, axis), _shared_metric(layers, metric)
    first, *others = layers.values()
    stored = {}
    if isinstance(first, Presentation) and not others:
        stored = first.keys_for(first.record.experiment.get("plot") or {}, metric)
    look = look_of(stored | dict(keys))
    return _kind(layers).chart_for(layers, axis, metric, look), look


def plot(
    layers: Layers, metric: str | None = None, axis: str | None = None, keys: Keys = NO_KEYS
) -> Figure:
    chart, look = chart_of(layers, metric, axis, keys)
    _mention_undrawn(layers, [_shared_metric(layers, metric)])
    return drawing.figure_of(chart, look)


def page(
    layers: Layers, metric: str | None = None, axis: str | None = None, keys: Keys = NO_KEYS
) -> bytes:
    """Return a web page that opens at that plot, and offers every other that the layers share."""
    axis, metric = _shared_axis(layers, axis), _shared_metric(layers, metric)
    shared: Sequence[str] = known.all_metrics()
    if len({str(getattr(layer, "target", None)) for layer in layers.values()}) > 1:
        shared = [name for name in shared if name != "required"]
    for layer in layers.values():
        shared = [name for name in shared if name in _metrics_of(layer)]
    _mention_undrawn(layers, shared)
    views = []
    for name in dict.fromkeys([metric, *shared]):
        own = keys if name == metric else _kind(layers).keys_for(keys, name)
        chart, look = chart_of(layers, name, axis, own)
        views.append(document.View(chart, look, _kind(layers).gain_readings(layers, axis, name)))
    sections = [
        document.Section(f"All points of {printable(name)}", run.printed_table(), report.notes(run))
        for name, run in layers.items()
        if isinstance(run, Presentation)
    ]
    title = ", ".join(PurePath(name).name or name for name in layers)
    return document.page(views[0].look.title or printable(title), views, sections)


def _mention_undrawn(layers: Layers, drawn: Sequence[str]) -> None:
    """Warn of each curve from another tool that has rates, but none of those that are drawn."""
    for name, layer in layers.items():
        if isinstance(layer, Presentation):
            continue
        undrawn: dict[str, list[str]] = {}  # The labels are keyed by the metric that they have.
        for label, rows in layer.table.groupby("scheme", sort=False):
            own = measured_metrics(rows, known.all_metrics())
            if own and not set(own) & set(drawn):
                undrawn.setdefault(own[0], []).append(f'"{label}"')
        for metric, labels in undrawn.items():
            warnings.warn(
                f"{name}: the plot leaves out {listed(labels)}, for which there is no "
                f"{' or '.join(drawn)}; give --metric {metric} to draw that rate",
                InputWarning,
                stacklevel=2,
            )


def _metrics_of(layer: Presentation | ImportedCurves) -> list[str]:
    if isinstance(layer, Presentation):
        return layer.drawn_metrics()
    return measured_metrics(layer.table, known.all_metrics())


def _kind(layers: Layers) -> type[Presentation]:
    runs = (type(layer) for layer in layers.values() if isinstance(layer, Presentation))
    return next(runs, error_rate.KIND.presentation)


def _shared_axis(layers: Layers, wanted: str | None) -> str:
    axes = {name: layer.axes for name, layer in layers.items()}
    for axis in [wanted] if wanted else next(iter(axes.values())):
        if all(axis in each for each in axes.values()):
            return axis
    found = ", ".join(f"{name} is {' or '.join(each)}" for name, each in axes.items())
    raise InputError(
        f"these cannot share {f'a plot against {wanted}' if wanted else 'one plot'}: {found}"
    )


def _shared_metric(layers: Layers, wanted: str | None) -> str:
    """Refuse a metric that one layer lacks, so that no file is silently left off the plot."""
    metrics = known.all_metrics()
    measured = {name: _metrics_of(layer) for name, layer in layers.items()}
    for metric in [choice("metric", wanted, metrics)] if wanted else metrics:
        if all(metric in each for each in measured.values()):
            return metric
    if not wanted:
        found = ", ".join(
            f"{name} has {' and '.join(each) or 'nothing'}" for name, each in measured.items()
        )
        raise InputError(f"there is no measure to plot for all: {found}")
    name, has = next((name, each) for name, each in measured.items() if metric not in each)
    raise InputError(f"{name}: {metric} was not measured here; choose from {', '.join(has)}")
