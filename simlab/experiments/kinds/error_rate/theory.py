"""The theory curves that an experiment asks for, evaluated so that a stored run holds them."""

from collections.abc import Sequence

import numpy as np

from simlab.errors import InputError
from simlab.experiments.kinds.error_rate.schema import Sweep
from simlab.experiments.storage.record import TheoryRecord
from simlab.links.link import Link
from simlab.theory.curves import LIMITS, USUAL, Name, curves, limit

_SMOOTH_POINTS = 81
_HOLDS_FOR = {
    "exact": "uncoded PSK, PAM and QAM, Z^n, and hard decisions on independent bits if n − k ≤ 24",
    "union": "codes on BPSK or QPSK and lattices on AWGN, with exact or hard decoders, where the "
    "weights or short vectors are within reach",
    "sphere": "lattices under lattice decoding, on AWGN",
    "sphere-packing": "codes whose words have equal energy, on AWGN",
    "limit": "a channel with noise, or a code of rate below 1",
    "capacity": "a code of rate below 1, on a modulation with at most 256 points to search",
    **dict.fromkeys(("normal", "metaconverse", "rcu"), "binary codes with BPSK or QPSK on AWGN"),
}


def evaluate(link: Link, names: Sequence[Name] | bool, sweep: Sweep) -> list[TheoryRecord]:
    """Evaluate the named theories, or for True the usual ones, at and between the points."""
    if not names:
        return []
    axis, values = sweep.axis, _smooth(sweep)
    levels = [link.noise_level(axis, value) for value in values]
    records = []
    for name in USUAL if names is True else names:
        if name in LIMITS:
            place = limit(name, link, axis)
            records += [] if place is None else [TheoryRecord(name=name, values=[place])]
            continue
        if names is True and any(record.name == "exact" for record in records):
            continue  # Bounds add nothing to an exact curve.
        for metric, rate in curves(name, link):
            rates = [min(float(rate(level)), 1) or None for level in levels]
            records.append(TheoryRecord(name=name, metric=metric, values=values, rates=rates))
    return records


def _smooth(sweep: Sweep) -> list[float]:
    """Return the sweep's points, and more that lie evenly between them on the plot."""
    points = sweep.points
    if sweep.probability:
        shown = [point for point in points if point] or [1e-3]
        spread = np.geomspace(min(shown), max(shown), _SMOOTH_POINTS)
        between = [float(f"{value:.12g}") for value in spread]
    else:
        between = np.linspace(min(points), max(points), _SMOOTH_POINTS).round(9).tolist()
    return sorted({*points, *between})


def check_found(names: Sequence[Name] | bool | None, records: list[TheoryRecord]) -> None:
    """Raise an InputError if a theory that was asked for by name gave no curve."""
    for name in () if names is None or isinstance(names, bool) else names:
        if all(record.name != name for record in records):
            raise InputError(f"{name} holds only for {_HOLDS_FOR[name]}", key="theory")
