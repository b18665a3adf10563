"""The theory curves that an experiment asks for, evaluated so that a stored run holds them."""

from collections.abc import Sequence

import numpy as np

from simlab.errors import InputError
from simlab.experiments.kinds.error_rate.schema import Sweep
from simlab.experiments.storage.record import TheoryRecord
from simlab.links.link import Link
from simlab.theory.curves import NAMES, Name, curves, limit_db

_SMOOTH_POINTS = 81
_HOLDS_FOR = {
    "exact": "uncoded, PAM, Z^n, and hard decoding with n − k ≤ 24",
    "union": "exact and hard decoders, where the weights or short vectors are within reach",
    "sphere": "lattices under lattice decoding",
    "sphere-packing": "codes",
}


def evaluate(link: Link, names: Sequence[Name] | bool, sweep: Sweep) -> list[TheoryRecord]:
    """Evaluate the named theories, or all if `names` is True, at and between the sweep's points."""
    if not names:
        return []
    axis, points = sweep.axis, sweep.points
    values = np.union1d(points, np.linspace(min(points), max(points), _SMOOTH_POINTS).round(9))
    sigmas = [link.noise_level(axis, value) for value in values]
    records = []
    for name in NAMES if names is True else names:
        if name == "limit":
            records.append(TheoryRecord(name=name, values=[limit_db(link, axis)]))
            continue
        if names is True and any(record.name == "exact" for record in records):
            continue  # Bounds add nothing to an exact curve.
        for metric, rate in curves(name, link):
            rates = [min(float(rate(sigma)), 1) or None for sigma in sigmas]
            records.append(
                TheoryRecord(name=name, metric=metric, values=values.tolist(), rates=rates)
            )
    return records


def check_found(names: Sequence[Name] | bool | None, records: list[TheoryRecord]) -> None:
    """Raise an InputError if a theory that was asked for by name gave no curve."""
    for name in () if names is None or isinstance(names, bool) else names:
        if all(record.name != name for record in records):
            raise InputError(f"{name} holds only for {_HOLDS_FOR[name]}", key="theory")
