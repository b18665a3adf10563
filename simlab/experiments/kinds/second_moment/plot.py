"""Plots normalized second moments, with one lattice on each line."""

import math

import pandas as pd
from matplotlib.figure import Figure

from simlab.reporting.figures import PaperFigure, keep_literal, style, wrapped

_CUBE = 1 / 12
_LIMIT = 1 / (2 * math.pi * math.e)


def moment_plot(table: pd.DataFrame) -> Figure:
    table = table.dropna(subset="nsm")
    labels = [wrapped(label, 24) for label in table["scheme"]]
    lines = max(label.count("\n") + 1 for label in labels)
    figure = PaperFigure(height=1.1 + (0.12 + 0.18 * lines) * len(table))
    axes = figure.add_subplot(xlabel="Normalized second moment $G$, with 95% intervals")
    nsm, low, high = table[["nsm", "nsm_low", "nsm_high"]].to_numpy(float).T
    places, spread = range(len(table)), [nsm - low, high - nsm]
    look = style(1)
    look["linestyle"] = "none"
    axes.errorbar(nsm, places, xerr=spread, capsize=4, **look)
    axes.set_yticks(places, labels)
    for text in axes.get_yticklabels():
        keep_literal(text)
    axes.set_ylim(len(table) - 0.5, -0.5)
    axes.grid(color="0.88", linewidth=0.6)
    for value in (_LIMIT, _CUBE):
        axes.axvline(value, color="0.35", linestyle="--", linewidth=0.9, zorder=1)
    top = axes.secondary_xaxis("top")
    top.set_xticks([_LIMIT, _CUBE], [r"limit, $1/(2\pi e)$", "cube, $1/12$"], fontsize=9)
    right = axes.secondary_yaxis("right")
    digits = -math.floor(math.log10(spread[1].min() / 3))  # These show the narrowest interval.
    readings = [f"{g:.{digits}f} ± {e:.{digits}f}" for g, e in zip(nsm, spread[1], strict=True)]
    right.set_yticks(places, readings, fontsize=9)
    right.tick_params(length=0)
    return figure
