"""Which shortcut serves a link, if any does. A plugin always gets the whole link."""

import numpy as np

from simlab.codes import golay
from simlab.lattices import e8
from simlab.links.channels.awgn import Awgn
from simlab.links.coded import CodedLink
from simlab.links.constellation import ConstellationLink
from simlab.links.link import Link
from simlab.links.shortcuts import bpsk, lattices, uncoded
from simlab.links.shortcuts.shortcut import Shortcut
from simlab.links.unbounded import UnboundedLink
from simlab.plugins.decodable import core_of


def shortcut_for(link: Link) -> Shortcut | None:
    if isinstance(link, CodedLink):
        return _for_code(link)
    if not (isinstance(link, UnboundedLink | ConstellationLink) and isinstance(link.channel, Awgn)):
        return None
    core = core_of(link.lattice)
    if core.has_outside_code or not link.lattice.exact:
        return None
    if isinstance(link, ConstellationLink):
        basis = link.labelled.code.basis
        if link.receiver.is_pam and np.array_equal(basis, basis[0, 0] * np.eye(link.width)):
            return lattices.WholePam(link.labelled)
        if not (link.receiver.keeps_inside or link.receiver.shrinks):
            return lattices.Cosets(link.labelled)
        return lattices.ConstellationInPieces(link)
    if core.decoding.decoder.function is e8.fast and core.is_as_built:
        return lattices.WholeE8(link)
    return lattices.UnboundedInPieces(link)


def _for_code(link: CodedLink) -> Shortcut | None:
    core = core_of(link.code)
    if not (link.mapper.is_bpsk and isinstance(link.channel, Awgn)):
        return uncoded.NearThresholds(link) if link.decides_each_value else None
    if link.decides_each_value:
        return bpsk.WholeUncoded(link) if link.width >= 16 else uncoded.NearThresholds(link)
    if core.has_outside_code or not link.code.exact:
        return None
    if link.batching.counted > link.batching.drawn:
        return None
    searched_whole = link.code.decoder == "fast" and not (
        core.structure.decoder or link.modem.soft_bits
    )
    if searched_whole and (arrangement := golay.arrangement_of(link.code.generator)):
        return bpsk.WholeGolay(link, arrangement)
    return bpsk.InPieces(link)
