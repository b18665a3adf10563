"""The formulas, bounds and limits of an error-rate plot, which are lines without markers."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from simlab.experiments.kinds.error_rate.described import length_of
from simlab.experiments.storage.record import SchemeRecord
from simlab.links.titles import channel_title, modulation_title
from simlab.reporting.chart import GREY, Curve, Dashes, Limit, Pen, floats
from simlab.theory.finite_length import BOUNDS

CURVES: dict[str, tuple[str, Dashes]] = {
    "exact": ("closed form", ()),
    "union": ("union bound", (6, 2)),
    "sphere": ("sphere bound", (1, 1.5)),
    "sphere-packing": ("sphere-packing bound", (4, 1.5, 1, 1.5, 1, 1.5)),
    "normal": ("normal approximation", (2.5, 1.5)),
    "metaconverse": ("metaconverse, by saddlepoint approximation", (9, 2, 1, 2)),
    "rcu": ("RCU bound, by saddlepoint approximation", (12, 3)),
}
Coloured = list[tuple[SchemeRecord, str]]  # Each scheme comes with the colour of its curve.


def theory_curves(schemes: Coloured, metric: str) -> list[Curve]:
    """Return each scheme's stored theory, as thin lines in its own colour."""
    curves = []
    for name, (title, dashes) in CURVES.items():
        found = []
        for scheme, colour in schemes:
            for curve in scheme.theory:
                if curve.name != name or curve.metric != metric.removesuffix("_2d"):
                    continue
                rates = floats(curve.rates)
                rates[rates >= 1] = np.nan  # A bound of 1 says nothing, so it is not drawn.
                if metric == "bler_2d":
                    rates = -np.expm1(2 / scheme.dimensions * np.log1p(-rates))
                # A finite-length limit belongs to a size of code, and not to one scheme.
                size = f"({length_of(scheme)},{scheme.message_bits})"
                label = f"{size if name in BOUNDS else scheme.label}: {title}"
                found.append(
                    Curve(label, floats(curve.values), rates, Pen(colour, dashes, None, 0.7))
                )
        # A curve of only one scheme is labelled with its name, which also helps in greyscale.
        plural = re.sub("(?=,)|$", "s", title, count=1)
        curves += found if len(found) == 1 else [replace(curve, label=plural) for curve in found]
    return curves


def limits(schemes: Coloured) -> list[Limit]:
    """Return the limits from left to right. One that belongs to a single scheme has its colour."""
    found = [
        Limit(_limit_name(curve.name, scheme), curve.values[0], colour)
        for scheme, colour in schemes
        for curve in scheme.theory
        if curve.metric is None
    ]
    owners = Counter(label for label, _ in {(limit.label, limit.colour) for limit in found})
    named = {
        limit.label: limit if owners[limit.label] == 1 else limit._replace(colour=GREY)
        for limit in found
    }
    return sorted(named.values(), key=lambda limit: limit.x)


def _limit_name(name: str, scheme: SchemeRecord) -> str:
    rate, channel = scheme.bits_per_dim, channel_title(scheme.channel or "awgn")
    if rate is None:
        words = ["Poltyrev limit"]
    elif channel in ("BSC", "BEC"):
        words = [f"Shannon limit, rate {rate:.3g}"]
    elif name == "capacity" and scheme.modulation:
        words = [f"{modulation_title(scheme.modulation)} capacity, {rate:.3g} bit/dim"]
    else:
        words = [f"Shannon limit, {rate:.3g} bit/dim"]
    return ", ".join(words if channel == "AWGN" else [*words, channel])
