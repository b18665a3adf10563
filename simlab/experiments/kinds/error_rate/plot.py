"""The plot of error rates against signal-to-noise ratio."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, NullLocator
from matplotlib.transforms import ScaledTranslation

from simlab.experiments.kinds.error_rate.theory_plot import draw_theory
from simlab.experiments.storage.record import SchemeRecord
from simlab.reporting.figures import PaperFigure, error_bars, legend_below, style

_AXIS_TITLES = {
    "ebn0_db": "$E_b/N_0$ (dB)",
    "vnr_db": "Volume-to-noise ratio (dB)",
    "probability": "Probability that a bit is flipped or erased",
}
_METRIC_TITLES = {
    "ber": "Bit error rate",
    "bler": "Block error rate",
    "bler_2d": "Error rate per two dimensions",
}
_BAND_ALPHA = 0.18
_ARROW: dict[str, Any] = {"marker": r"$\downarrow$", "markersize": 9, "markeredgewidth": 0.1}


def error_plot(
    table: pd.DataFrame, schemes: Mapping[str, SchemeRecord], heading: str, axis: str, metric: str
) -> Figure:
    """Plot the table's column `metric` against its column `axis`. `schemes` is keyed by label."""
    figure = PaperFigure(height=4.2)
    axes = figure.add_subplot(yscale="log", xlabel=_axis_title(axis, table))
    axes.set_title(heading, loc="left", fontsize=9)
    if axis == "probability":
        # The channel improves to the right, as on the other axes. A probability of 0 has no place.
        table = (
            table[table[axis] > 0] if (table[axis] > 0).any() else table.assign(probability=np.nan)
        )
        axes.set_xscale("log")
        axes.invert_xaxis()
    else:
        axes.xaxis.set_major_locator(MaxNLocator(12, steps=[1, 2, 5, 10]))
    axes.set_ylabel(_METRIC_TITLES[metric])
    sizes = {scheme.message_bits or scheme.dimensions for scheme in schemes.values()}
    caution = "Block sizes differ. " if metric == "bler" and len(sizes) > 1 else ""
    axes.set_title(f"{caution}Bars are 95% intervals", loc="right", fontsize=8, color="0.3")
    handles: list[Artist] = []
    labels, coloured, banded = [], [], False
    for index, (label, curve) in enumerate(table.groupby("scheme", sort=False)):
        if curve[[metric, f"{metric}_high"]].notna().any(axis=None):
            handles.append(_draw(axes, curve.sort_values(axis), axis, metric, style(index)))
            labels.append(str(label))
            if metric == "bler":
                banded |= _shade_down_to_ml(
                    axes, curve.sort_values(axis), axis, style(index)["color"]
                )
            coloured += [(schemes[str(label)], style(index)["color"])] if label in schemes else []
    theory = draw_theory(axes, coloured, metric)
    handles += theory.values()
    labels += theory
    if banded:
        handles.append(Patch(color="0.3", alpha=_BAND_ALPHA, linewidth=0))
        labels.append("where the ML curve lies")
    if table["upper_bound"].any():
        handles.append(Line2D([], [], color="black", linestyle="none", **_ARROW))
        labels.append("no errors: upper bound")
    _frame(axes, table, metric)
    legend_below(figure, handles, labels)
    return figure


def _axis_title(axis: str, table: pd.DataFrame) -> str:
    """Say what Es is the energy of, or what the probability is of, if all curves agree on that."""
    if axis == "esn0_db":
        titles = {1: "real dimension", 2: "complex symbol"}
        kinds = {titles.get(size, "symbol") for size in table["values_per_symbol"]}
        return f"$E_s/N_0$ per {kinds.pop() if len(kinds) == 1 else 'symbol'} (dB)"
    channels = set(table["channel"])
    if axis == "probability" and channels in ({"bsc"}, {"bec"}):
        return "Crossover probability" if "bsc" in channels else "Erasure probability"
    return _AXIS_TITLES[axis]


def _draw(axes: Axes, curve: pd.DataFrame, axis: str, metric: str, look: dict[str, Any]) -> Line2D:
    """Draw one scheme's curve, and return its line for the legend.

    An upper bound is not joined to the line. It gets a hollow marker and a downward arrow.
    """
    x, rate, high = (curve[name] for name in (axis, metric, f"{metric}_high"))
    (line,) = axes.plot(x, rate, **look)
    error_bars(axes, curve, axis, metric, look["color"])
    bound = curve["upper_bound"]
    if bound.any():
        apart: dict[str, Any] = look | {"linestyle": "none", "markersize": 6}
        axes.plot(x[bound], high[bound], **apart, markerfacecolor="none")
        below = axes.transData + ScaledTranslation(0, -8 / 72, axes.figure.dpi_scale_trans)
        apart.update(_ARROW)
        axes.plot(x[bound], high[bound], **apart, transform=below)
    return line


def _shade_down_to_ml(axes: Axes, curve: pd.DataFrame, axis: str, colour: str) -> bool:
    """Shade from an inexact decoder's BLER down to `bler_ml_low`, and say whether there is any."""
    if "bler_ml_low" not in curve:
        return False
    low, high = (curve[name].to_numpy(float) for name in ("bler_ml_low", "bler"))
    # A band needs two neighbouring points that both have a lower end.
    if not ((low[:-1] > 0) & (low[1:] > 0) & (low < high)[1:]).any():
        return False
    look: dict[str, Any] = {"color": colour, "alpha": _BAND_ALPHA, "linewidth": 0}
    axes.fill_between(curve[axis], low, high, where=(low > 0).tolist(), **look)
    return True


def _frame(axes: Axes, table: pd.DataFrame, metric: str) -> None:
    """Set the ticks, the grid, and a y range in whole decades with room for markers and arrows."""
    high, low = (table[f"{metric}_{end}"].fillna(table[metric]) for end in ("high", "low"))
    low = low.where(low > 0, table[metric])
    bottom = low.mask(table["upper_bound"], high / 3).min()
    decades = np.log10(high.max() / bottom)
    axes.set_ylim(
        10 ** np.floor(np.log10(bottom) - 0.01 * decades),
        max(10 ** np.ceil(np.log10(high.max())), high.max() * 10 ** (0.02 * decades)),
    )
    axes.yaxis.set_major_locator(LogLocator(numticks=20))
    axes.yaxis.set_minor_locator(LogLocator(subs="auto", numticks=20))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(which="major", color="0.82", linewidth=0.6)
    if decades < 10:
        axes.grid(which="minor", color="0.93", linewidth=0.4)
    else:
        axes.yaxis.set_minor_locator(NullLocator())
    axes.set_axisbelow(True)
