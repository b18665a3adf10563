"""Puts a scheme's link together from its keys, and refuses combinations that have no meaning."""

from functools import partial
from typing import Any

from simlab.codes.binary_code import BinaryCode
from simlab.codes.code import Code
from simlab.engine.streams import stream
from simlab.errors import InputError, blamed_on
from simlab.experiments.kinds.error_rate.schema import (
    MODEM_KEYS,
    ErrorRateExperiment,
    Sweep,
    TransmissionSpec,
)
from simlab.experiments.kinds.planned import Subject
from simlab.lattices.labelled import LabelledPoints
from simlab.lattices.lattice import Lattice
from simlab.links.channels.channel import Channel
from simlab.links.codebook import CodebookLink
from simlab.links.coded import CodedLink
from simlab.links.constellation import ConstellationLink
from simlab.links.link import Link
from simlab.links.modem import Modem
from simlab.links.modulations.modulation import choose_modulation, mapper_of
from simlab.links.unbounded import UnboundedLink
from simlab.plugins.building import build
from simlab.plugins.components import choose
from simlab.plugins.decodable import core_of


def make_link(
    subject: Subject, spec: TransmissionSpec, experiment: ErrorRateExperiment, channel: Channel
) -> Link:
    _check_axis(channel, experiment.sweep)
    if not (has_modem := takes_modem_keys(subject, channel)):
        _check_no_modem(subject, spec, channel)
    if isinstance(subject, Lattice) and spec.bits_per_dim is not None:
        return ConstellationLink(LabelledPoints(subject, spec.bits_per_dim, spec.receiver), channel)
    if spec.bits_per_dim is not None:
        raise InputError(f"{subject.name} is a code, which has its own rate", key="bits_per_dim")
    if spec.receiver:
        raise InputError("belongs to a lattice with bits_per_dim", key="receiver")
    if isinstance(subject, Lattice):
        return UnboundedLink(subject, channel)
    if isinstance(subject, BinaryCode):
        modem = _modem(modem_keys(spec, experiment) if has_modem else {})
        return CodedLink(subject, modem, channel, partial(stream, 0, "pilot", 0))
    return CodebookLink(subject, channel)


def filling_a_symbol(
    subject: Subject, spec: TransmissionSpec, experiment: ErrorRateExperiment, channel: Channel
) -> Subject:
    """Lengthen `uncoded` to one whole symbol, unless its length is given."""
    listing = core_of(subject).listing
    plain = listing and listing.name == "uncoded" and isinstance(spec.code, str)
    if not (plain and takes_modem_keys(subject, channel)) or "length" in spec.parameters:
        return subject
    bits = _modem(modem_keys(spec, experiment)).mapper.bits_per_symbol
    return (
        build(Code, "uncoded", {"length": bits, "decoder": spec.decoder}) if bits > 1 else subject
    )


def takes_modem_keys(subject: Subject, channel: Channel) -> bool:
    return isinstance(subject, BinaryCode) and not channel.as_binary


def modem_keys(spec: TransmissionSpec, experiment: ErrorRateExperiment) -> dict[str, Any]:
    """Return those of the MODEM_KEYS that apply. A scheme's own null undoes the default."""
    given = {
        key: getattr(spec if key in spec.model_fields_set else experiment, key)
        for key in MODEM_KEYS
    }
    return {key: value for key, value in given.items() if value is not None}


def _modem(keys: dict[str, Any]) -> Modem:
    with blamed_on("modulation"):
        named = keys.pop("modulation", None)
        # A plugin may take the name bpsk, but not the place of the default.
        chosen = choose_modulation(named) if named else choose("modulation", "bpsk", built_in=True)
        return Modem(mapper_of(chosen), chosen, **keys)


def _check_axis(channel: Channel, sweep: Sweep) -> None:
    if not (binary := channel.as_binary):
        if sweep.probability:
            raise InputError(
                f"{channel} is swept by its SNR; only bsc and bec are swept by probability",
                key="channel",
            )
    elif not sweep.probability:
        raise InputError(
            f"{channel} has no {sweep.axis}; write sweep: {{probability: ...}}, or for hard "
            "decisions on a channel with noise use soft_bits: 1",
            key="channel",
        )
    elif (most := max(sweep.points, default=0)) > binary.worst:
        raise InputError(
            f"{channel} carries nothing at a probability of {binary.worst:g}, but the sweep goes "
            f"on to {most:g}",
            key="channel",
        )


def _check_no_modem(subject: Subject, spec: TransmissionSpec, channel: Channel) -> None:
    if channel.as_binary and not isinstance(subject, BinaryCode):
        raise InputError(
            f"{channel} carries the bits of a binary code, which {subject.name} is not",
            key="channel",
        )
    for key in MODEM_KEYS:
        if not getattr(spec, key):
            continue
        if isinstance(subject, BinaryCode):
            raise InputError(
                f"has no meaning on {channel}, which takes bits and gives bits", key=key
            )
        hint = "; bits_per_dim cuts a constellation from it" * isinstance(subject, Lattice)
        raise InputError(
            f"belongs to a binary code, but the points of {subject.name} are sent as such{hint}",
            key=key,
        )
