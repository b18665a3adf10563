"""The links whose counts an earlier release got wrong.

Each gets a mark in the key of its work. That work then starts anew, and all other work is kept.
"""

from functools import partial
from typing import cast

from simlab.codes.codebook import Codebook, draws_floats
from simlab.codes.decoders.bounded import reads_signs
from simlab.engine.streams import stream
from simlab.experiments.storage.record import RunRecord
from simlab.links.link import Link

_PROBED_VALUES = 1 << 16


def marks(link: Link, level: float) -> list[str]:
    """Return the link's marks. A plugin's channel is tried at the noise `level`."""
    facts = link.profile
    if not (facts.bits or facts.lattice or draws_floats(cast(Codebook, facts.subject))):
        return ["whole numbers"]  # Up to release 0.2.0, the noise was rounded to their type.
    # Without a code, erasures do not count, as each is only guessed.
    reads = facts.bits and not facts.bits.is_uncoded and reads_signs(facts.bits.code)
    if reads and _has_erasures(link, level):
        return ["erasures"]  # Up to release 0.2.0, each was read as the bit 0.
    return []


def _has_erasures(link: Link, level: float) -> bool:
    """Whether any reach the decoder."""
    if not link.channel.chosen.plugins:
        return link.channel.erases
    streams = partial(stream, 0, "probe", 0)
    symbols = link.send(1 + _PROBED_VALUES // link.profile.width, streams).symbols
    return not link.receive(link.transmit(symbols, level, streams), level, None).all()


def outdated(record: RunRecord) -> list[str]:
    """Return a note for each scheme whose stored counts, by the record alone, must be wrong."""
    if record.versions.get("simlab") not in ("0.1.0", "0.2.0"):
        return []
    return [
        f"{scheme.label}: the release that made this run read erasures as zeros; run it again."
        for scheme in record.schemes
        if scheme.channel_keys == {"name": "bec"}
        and scheme.decoder in ("hard", "bounded", "chase")
        and scheme.name != "uncoded"
    ]
