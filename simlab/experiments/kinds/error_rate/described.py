"""What a stored run says of each link, and the parts of the link that can be rebuilt from that."""

from contextlib import suppress
from typing import Any

import numpy as np

from simlab.errors import InputError
from simlab.experiments.kinds.error_rate.schema import TransmissionSpec
from simlab.experiments.storage.record import RunRecord, SchemeRecord
from simlab.links.channels.channel import GaussianChannel
from simlab.links.channels.making import make_channel
from simlab.links.modulations.mapper import Mapper
from simlab.links.modulations.modulation import mapper_of
from simlab.links.profile import Profile
from simlab.links.snr import Axis
from simlab.links.titles import channel_title, modulation_title, receiver_name
from simlab.plugins.components import choose
from simlab.theory.curves import limit
from simlab.theory.nominal import nominal_db


def details(link: Profile, spec: TransmissionSpec) -> list[str]:
    """Return the words for a default label. They tell of the keys that the scheme itself gives."""
    words: list[Any] = []
    if link.receiver:
        words += [f"{link.bits_per_dim} bit/dim", receiver_name(link.receiver.name, link.is_ml)]
    if link.bits:
        words += [spec.modulation and modulation_title(link.bits.modem.mapper.name)]
        words += [spec.demapper and f"{spec.demapper} LLRs", spec.interleave and "interleaved"]
        words += [spec.soft_bits and f"{spec.soft_bits}-bit input"]
    words += [spec.channel and channel_title(str(link.channel)), spec.method]
    return list(filter(None, words))


def facts(link: Profile, axis: Axis) -> dict[str, Any]:
    """Return the fields of the scheme's record that come from its link."""
    channel = link.channel
    found: dict[str, Any] = {
        "exact": link.is_ml,
        "why_inexact": link.why_not_ml if channel.matches_receiver else None,
        "dimensions": link.dimensions,
        "message_bits": link.message_bits,
        "bits_per_dim": link.bits_per_dim,
        "receiver": link.receiver and link.receiver.name,
        "values_per_symbol": link.values_per_symbol,
        "channel": str(channel),
        "channel_keys": channel.chosen.keys if channel.matches_receiver else None,
        "limit_db": None if axis == "probability" else limit("limit", link, axis),
    }
    if link.bits and not channel.as_binary:
        modem = link.bits.modem
        found["modulation"] = modem.mapper.name
        if modem.modulation.plugins:
            found["modulation_points"] = modem.mapper.points.view(np.float64).tolist()
    if channel.is_awgn:
        with suppress(InputError):  # The least distance may be out of reach.
            found["nominal_db"] = nominal_db(link)
    return found


def stored_channel(scheme: SchemeRecord) -> GaussianChannel | None:
    """Rebuild the scheme's channel, if it is a built-in one that is swept by its SNR."""
    channel = make_channel(scheme.channel_keys, built_in=True) if scheme.channel_keys else None
    return channel.as_gaussian if channel else None


def stored_mapper(scheme: SchemeRecord) -> Mapper | None:
    """Rebuild the scheme's modulation, if it has one. No plugin is needed."""
    if scheme.modulation is None:
        return None
    if not scheme.modulation_points:
        return mapper_of(choose("modulation", scheme.modulation, built_in=True))
    points = np.array(scheme.modulation_points)
    return Mapper(
        points.view(complex) if scheme.values_per_symbol == 2 else points, scheme.modulation
    )


def length_of(scheme: SchemeRecord) -> int:
    """Return the bits in a binary code's word, or else the real dimensions of a block."""
    mapper = stored_mapper(scheme)
    if not (mapper and scheme.message_bits and scheme.bits_per_dim):
        return scheme.dimensions
    bits_per_value = mapper.bits_per_symbol / mapper.values_per_symbol
    return round(scheme.message_bits * bits_per_value / scheme.bits_per_dim)


def stored_key(record: RunRecord, index: int, key: str) -> Any:
    """Return a key of the scheme of that number, or else the experiment's default for it."""
    schemes = record.experiment.get("schemes")
    own = schemes[index] if isinstance(schemes, list) and index < len(schemes) else {}
    return own[key] if isinstance(own, dict) and key in own else record.experiment.get(key)


def judged_by_likelihood(record: RunRecord, index: int) -> bool:
    """Whether a scheme's `ml_errors` are errors that a maximum-likelihood receiver makes too.

    They count the wrong words that are nearer to the decoder's input than the word that was sent.
    Such a word is also likelier if that input tells all that the channel does, by the channel's
    true law, and if the word is known to be a codeword.
    """
    scheme = record.schemes[index]
    is_bare_codebook = scheme.bits_per_dim and not scheme.message_bits  # It has no parity checks.
    if not scheme.channel_keys or is_bare_codebook:
        return False
    mapper = stored_mapper(scheme)
    return not mapper or (mapper.bits_per_row == 1 and not stored_key(record, index, "soft_bits"))
