"""The plot of what each scheme needs for the target, against its length, message bits or rate."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from simlab.base.text_files import printable
from simlab.errors import InputError
from simlab.experiments.kinds.error_rate import gains
from simlab.experiments.kinds.error_rate.described import (
    length_of,
    stored_channel,
    stored_key,
    stored_mapper,
)
from simlab.experiments.kinds.error_rate.legends import naming
from simlab.experiments.kinds.error_rate.needs import need_of, target_of
from simlab.experiments.kinds.error_rate.plot import noise_scale
from simlab.experiments.kinds.error_rate.theory_curves import CURVES
from simlab.experiments.kinds.kind import Presentation
from simlab.experiments.storage.record import SchemeRecord
from simlab.links.channels.making import make_channel
from simlab.links.snr import esn0_over_ebn0_db
from simlab.links.titles import channel_title, modulation_title
from simlab.reporting.chart import GREY, Chart, Curve, Pen, Scale, floats, pen
from simlab.reporting.crossing import Crossing
from simlab.theory import capacity, finite_length

_SCALES = {
    "length": Scale("Length", log=True, base=2),
    "message_bits": Scale("Message bits", log=True, base=2),
    "rate": Scale("Rate (bits per real dimension)"),
}
_SMOOTH_POINTS = 24
_MARKERS = {"normal": "+", "metaconverse": "_", "rcu": "x"}


class _Size(NamedTuple):
    n: int
    k: int
    to_ebn0: float  # These dB take the axis to Eb/N0.


class _Mark(NamedTuple):
    """One scheme's place in the plot."""

    scheme: SchemeRecord
    family: str
    x: float
    need: Crossing
    theory: object  # A list names the limits that are wanted. Otherwise all are, if they apply.

    def wants(self, name: str) -> bool:
        return not isinstance(self.theory, list) or name in self.theory


def size_of(scheme: SchemeRecord, against: str) -> float | None:
    sizes = {"length": length_of(scheme), "message_bits": scheme.message_bits}
    return sizes.get(against, scheme.bits_per_dim)


def required_chart(runs: Mapping[str, Presentation], axis: str, against: str | None) -> Chart:
    """By default it is drawn against the length, or against the rate if only that varies."""
    records = [run.record for run in runs.values()]
    (target, *others) = dict.fromkeys(map(target_of, records))
    if others or not target:
        raise InputError("these runs have different targets, so they cannot share that plot")
    schemes = [scheme for record in records for scheme in record.schemes]
    against = against or _usual_size(schemes)
    marks = []
    for name, run in runs.items():
        for index, scheme in enumerate(run.record.schemes):
            if (size := size_of(scheme, against)) is None:
                raise InputError(
                    f"{scheme.label} has no {against.replace('_', ' ')} to plot against"
                )
            family = scheme.family or scheme.label
            uses = sum(any(family == (s.family or s.label) for s in r.schemes) for r in records)
            family += f" [{printable(name)}]" * (uses > 1)
            if len({each.channel for each in schemes}) > 1:
                family = naming(family, channel_title(scheme.channel or ""))
            need = need_of(run.record, run.table, index, *target)
            marks.append(_Mark(scheme, family, size, need, stored_key(run.record, index, "theory")))
    limits = (
        _capacities(marks, axis) if against == "rate" else _bounds(marks, axis, against, target)
    )
    across = noise_scale(axis, {s.channel for s in schemes}, {s.values_per_symbol for s in schemes})
    goal = f" for a {gains.METRIC_NAMES[target[0]]} of {target[1]:g}"
    missing = [mark.scheme.label for mark in marks if math.isnan(mark.need.value)]
    named = " and ".join(missing) if len(missing) < 3 else f"{len(missing)} schemes"
    x, y = _SCALES[against], Scale(across.title + goal, across.tex and across.tex + goal)
    if axis == "probability":
        found = [mark.need.value for mark in marks if mark.need.value > 0] or [1]
        x = Scale("Rate") if against == "rate" else x
        y = Scale("Probability" + goal, log=max(found) > 30 * min(found))
    heading = f"{named} did not reach the target" * bool(missing)
    return Chart(x, y, [*_families(marks), *limits], heading=heading)


def _usual_size(schemes: Sequence[SchemeRecord]) -> str:
    """Choose whichever takes more different values within the families."""
    counts = {
        name: len({(scheme.family, size_of(scheme, name)) for scheme in schemes})
        for name in ("length", "rate")
    }
    has_rates = all(scheme.bits_per_dim for scheme in schemes)
    return "rate" if has_rates and counts["rate"] > counts["length"] else "length"


def _families(marks: Sequence[_Mark]) -> Iterator[Curve]:
    for index, family in enumerate(dict.fromkeys(mark.family for mark in marks)):
        own = sorted((mark for mark in marks if mark.family == family), key=lambda mark: mark.x)
        value, low, high = floats([(m.need.value, m.need.low, m.need.high) for m in own]).T
        details = tuple(f"{m.scheme.label}\n{m.need.value:.4g}\n{m.need.note}".strip() for m in own)
        # A scheme that stands alone gets a ring, so that it shows where it lies on another's line.
        look = pen(index) if len(own) > 1 else pen(index)._replace(width=0, hollow=True)
        yield Curve(family, floats([m.x for m in own]), value, look, (low, high), details=details)


def _bounds(
    marks: Sequence[_Mark], axis: str, against: str, target: tuple[str, float]
) -> Iterator[Curve]:
    """Yield the finite-length limits, which hold for the BLER of binary codes on AWGN."""
    for name, marker in _MARKERS.items() if target[0] == "bler" else ():
        by_family: dict[str, set[_Size]] = {}
        for mark in marks:
            k, n = mark.scheme.message_bits, length_of(mark.scheme)
            if k and mark.wants(name) and _is_antipodal_on_awgn(mark.scheme):
                size = _Size(n, k, gains.to_ebn0(mark.scheme, axis))
                by_family.setdefault(mark.family, set()).add(size)
        sizes, (title, dashes) = sorted(set().union(*by_family.values())), CURVES[name]
        if len({(size.k / size.n, size.to_ebn0) for size in sizes}) == 1 < len(sizes):
            label, groups, marker = (
                f"{title}, rate {sizes[0].k / sizes[0].n:.3g}",
                [_filled_in(sizes)],
                "",
            )
        else:  # A line between unrelated codes would pass for a limit at the sizes between them.
            label, groups = f"{title}, at each size", list(map(sorted, by_family.values()))
        for group in groups:
            x = [size.n if against == "length" else size.k for size in group]
            y = [finite_length.needed_db(name, n, k, target[1]) - shift for n, k, shift in group]
            yield Curve(label, floats(x), floats(y), Pen(GREY, dashes, marker or None, 0.9))


def _filled_in(sizes: list[_Size]) -> list[_Size]:
    """Return more sizes of the one rate that these have, from the least to the greatest."""
    (n, k, shift), longest = sizes[0], sizes[-1].n
    unit = math.gcd(n, k)
    multiples = np.unique(np.geomspace(unit, longest * unit / n, _SMOOTH_POINTS).round()).tolist()
    return [_Size(n // unit * int(m), k // unit * int(m), shift) for m in multiples]


def _is_antipodal_on_awgn(scheme: SchemeRecord) -> bool:
    mapper = stored_mapper(scheme)
    return bool(mapper and mapper.is_antipodal and scheme.channel_keys == {"name": "awgn"})


def _capacities(marks: Sequence[_Mark], axis: str) -> Iterator[Curve]:
    """Yield each channel's Shannon limit, and the capacity of each modulation with a code."""
    low, high = 0.8 * min(m.x for m in marks), 1.05 * max(m.x for m in marks)
    drawn: dict[str, Curve] = {}
    for scheme, is_general in (
        (m.scheme, general)
        for general in (True, False)
        for m in marks
        if _wants_capacity(m, general)
    ):
        mapper = None if is_general else stored_mapper(scheme)
        label = f"{modulation_title(mapper.name)} capacity" if mapper else "Shannon limit"
        label += f", {channel_title(scheme.channel or '')}" * (scheme.channel != "awgn")
        label += ", complex symbols" * (
            axis == "esn0_db" and not mapper and scheme.values_per_symbol == 2
        )
        most = 0.97 * mapper.bits_per_symbol / mapper.values_per_symbol if mapper else high
        if (
            label not in drawn
            and scheme.channel_keys
            and (not mapper or (scheme.bits_per_dim or 0) < most)
        ):
            rates = np.linspace(low, min(high, most), _SMOOTH_POINTS)
            limits = [_limit(scheme, rate, axis, is_general=not mapper) for rate in rates]
            drawn[label] = Curve(
                label, rates, floats(limits), Pen(GREY, pen(len(drawn)).dashes, None, 0.9)
            )
    yield from drawn.values()


def _wants_capacity(mark: _Mark, is_general: bool) -> bool:
    """Without a modulation, `capacity` is the Shannon limit too."""
    has_own = mark.scheme.modulation is not None
    if is_general:
        return mark.wants("limit") or (mark.wants("capacity") and not has_own)
    return has_own and mark.wants("capacity")


def _limit(scheme: SchemeRecord, rate: float, axis: str, *, is_general: bool) -> float | None:
    channel, mapper = stored_channel(scheme), None if is_general else stored_mapper(scheme)
    if not channel:
        binary = make_channel(scheme.channel_keys, built_in=True).as_binary
        return capacity.worst_probability(binary, rate) if binary else None
    needed = (
        capacity.capacity_db(channel, rate, mapper) if mapper else capacity.limit_db(channel, rate)
    )
    shift = esn0_over_ebn0_db(rate, scheme.values_per_symbol) if axis == "esn0_db" else 0
    return None if needed is None else needed + shift
