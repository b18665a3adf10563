"""Plots the MSE of quantizers, or its gap to the bound, against their rate."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from simlab.experiments.storage.record import SourceRecord
from simlab.reporting.figures import PaperFigure, error_bars, keep_literal, legend_below, style

BOUND_NAMES = {
    "rate-distortion": "rate-distortion bound",
    "shannon-lower": "Shannon lower bound",
    "gaussian": "bound for a Gaussian source",
}

# A scheme with a single point gets a large, hollow marker, so that no curve hides it.
_LONE = {"linestyle": "none", "markersize": 11, "markerfacecolor": "none"}
_BASELINES: tuple[dict[str, Any], ...] = ({"linestyle": ":", "marker": "+"}, {"linestyle": "--"})


def distortion_plot(table: pd.DataFrame, source: SourceRecord, metric: str) -> Figure:
    figure, bound_name = PaperFigure(height=4.2), BOUND_NAMES[source.bound]
    axes = figure.add_subplot(xlabel="Rate (bits per dimension)")
    title = f"Source: {source.name}. Bars are 95% intervals"
    keep_literal(axes.set_title(title, loc="right", fontsize=8, color="0.3"))
    handles, labels = [], []
    for index, (label, rows) in enumerate(table.groupby("scheme", sort=False)):
        curve = rows.dropna(subset=metric).sort_values("bits_per_dim")
        x, y, look = curve["bits_per_dim"], curve[metric], style(index)
        if len(curve):
            error_bars(axes, curve, "bits_per_dim", metric, look["color"])
            look.update({} if len(curve) > 1 else _LONE)
            handles += axes.plot(x, y, **look)
            labels.append(str(label))
    most = table["bits_per_dim"].max() * 1.04
    bound = [(rate, source.least_mse(rate)) for rate in (0, most)]
    curves = [*zip(source.baselines.items(), _BASELINES, strict=False), ((bound_name, bound), {})]
    for (name, points), look in curves:
        if shown := [(rate, mse) for rate, mse in points if rate <= most]:
            heights = [mse if metric == "mse" else source.gap_db(rate, mse) for rate, mse in shown]
            rates = np.array(shown)[:, 0]
            handles += axes.plot(rates, heights, color="0.5", linewidth=1.1, zorder=1.9, **look)
            labels.append(name)
    if metric == "mse":
        axes.set(yscale="log", ylabel="Mean squared error per dimension")
    else:
        axes.set_ylabel(f"Gap to the {bound_name} (dB)")
    axes.set_xlim(0, most)
    axes.xaxis.set_major_locator(MaxNLocator(10, steps=[1, 2, 5, 10]))
    axes.grid(color="0.85", linewidth=0.6)
    axes.set_axisbelow(True)
    legend_below(figure, handles, labels)
    return figure
