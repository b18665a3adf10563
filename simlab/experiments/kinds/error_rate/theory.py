"""The theory curves that an experiment asks for, evaluated so that a stored run holds them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simlab.errors import InputError
from simlab.experiments.storage.record import SchemeRecord, TheoryRecord
from simlab.links.profile import Profile
from simlab.links.snr import Axis
from simlab.theory.curves import LIMITS, USUAL, Name, curves, limit

_SMOOTH_POINTS = 81
_HOLDS_FOR = {
    "exact": "uncoded PSK, PAM and QAM, Z^n, and on independent bits the decoder bounded, or hard "
    "decisions if n − k ≤ 24",
    "union": "codes on BPSK or QPSK and lattices on AWGN, with exact or hard decoders, where the "
    "weights or short vectors are within reach",
    "sphere": "lattices under lattice decoding, on AWGN",
    "sphere-packing": "codes whose words have equal energy, on AWGN",
    "limit": "a channel with noise, or a code of rate below 1",
    "capacity": "a code of rate below 1, on a modulation with at most 256 points to search",
    **dict.fromkeys(("normal", "metaconverse", "rcu"), "binary codes with BPSK or QPSK on AWGN"),
}


class Evaluated(NamedTuple):
    records: list[TheoryRecord]
    out_of_reach: dict[Name, str]  # These hold for the link, but were not found, for this reason.


def evaluate(
    link: Profile, names: Sequence[Name] | bool, axis: Axis, points: list[float]
) -> Evaluated:
    """Evaluate the named theories, or for True the usual ones, at and between the points."""
    records, out_of_reach = result = Evaluated([], {})
    values = _smooth(axis, points)
    gives_up = link.bits and link.bits.corrector
    for name in USUAL if names is True else names or ():
        if name in LIMITS:
            place = limit(name, link, axis)
            records += [] if place is None else [TheoryRecord(name=name, values=[place])]
            continue
        if names is True and any(record.name == "exact" for record in records) and not gives_up:
            continue  # Bounds add nothing to an exact curve, unless its decoder is far from ML.
        try:
            found = curves(name, link)
        except InputError as error:
            if not (names is True and name == "exact"):  # In that case, bounds take its place.
                out_of_reach[name] = str(error)
            continue
        for metric, rate in found:
            rates = [min(float(rate(link.noise_level(axis, v))), 1) or None for v in values]
            records.append(TheoryRecord(name=name, metric=metric, values=values, rates=rates))
    return result


def _smooth(axis: Axis, points: list[float]) -> list[float]:
    """Return the sweep's points, and more that lie evenly between them on the plot."""
    if axis == "probability":
        shown = [point for point in points if point] or [1e-3]
        spread = np.geomspace(min(shown), max(shown), _SMOOTH_POINTS)
        between = [float(f"{value:.12g}") for value in spread]
    else:
        between = np.linspace(min(points), max(points), _SMOOTH_POINTS).round(9).tolist()
    return sorted({*points, *between})


def check_found(
    names: Sequence[Name] | bool | None, records: list[TheoryRecord], *, is_taken: bool = True
) -> None:
    """Raise an InputError if a theory that was asked for by name gave no curve.

    `is_taken` is false for a default in place of which every scheme has its own.
    """
    for name in () if names is None or isinstance(names, bool) else names:
        if all(record.name != name for record in records):
            unused = "has no effect, since every scheme has its own theory"
            reason = f"holds only for {_HOLDS_FOR[name]}" if is_taken else unused
            raise InputError(f"{name} {reason}", key="theory")


def left_out(names: object, scheme: SchemeRecord) -> list[str]:
    """Return a note for each theory that was asked for by name, and that the scheme lacks."""
    found = {(curve.name, curve.metric) for curve in scheme.theory}
    asked = [name for name in _HOLDS_FOR if isinstance(names, list) and name in names]
    notes = [
        f"{scheme.label}: the theory {name} is left out, as it is only for {_HOLDS_FOR[name]}."
        for name in asked
        if all(name != other for other, _ in found)
    ]
    if scheme.message_bits and ("union", "bler") in found and ("union", "ber") not in found:
        notes.append(f"{scheme.label}: the union bound is on the BLER alone, and not on the BER.")
    return notes
