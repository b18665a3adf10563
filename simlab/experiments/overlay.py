"""One figure for one or more runs, and for other tools' curves beside them."""

from matplotlib.figure import Figure

from simlab.errors import InputError, choice
from simlab.experiments.kinds import error_rate, known
from simlab.experiments.kinds.kind import Layers, Presentation, measured_metrics


def plot(layers: Layers, metric: str | None = None, axis: str | None = None) -> Figure:
    """Draw all the layers. By default, use the first axis and the first metric that they share."""
    axis, metric = _shared_axis(layers, axis), _shared_metric(layers, metric)
    runs = (type(layer) for layer in layers.values() if isinstance(layer, Presentation))
    return next(runs, error_rate.KIND.presentation).plot(layers, axis, metric)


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
    measured = {name: measured_metrics(layer.table, metrics) for name, layer in layers.items()}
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
