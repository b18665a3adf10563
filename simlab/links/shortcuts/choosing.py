"""Which shortcut serves a link, if any does. A plugin always gets the whole link."""

from functools import singledispatch

import numpy as np

from simlab.codes import golay
from simlab.lattices import e8
from simlab.links.coded import CodedLink
from simlab.links.constellation import ConstellationLink
from simlab.links.link import Link
from simlab.links.profile import Profile
from simlab.links.shortcuts import bpsk, lattices, uncoded
from simlab.links.shortcuts.shortcut import Shortcut
from simlab.links.unbounded import UnboundedLink
from simlab.plugins.decodable import core_of


@singledispatch
def shortcut_for(link: Link) -> Shortcut | None:
    return None


@shortcut_for.register
def _for_lattice(link: UnboundedLink) -> Shortcut | None:
    if not _is_plain(link.profile):
        return None
    core = core_of(link.lattice)
    is_e8 = core.decoding.decoder.function is e8.fast and core.is_as_built
    return lattices.WholeE8(link) if is_e8 else lattices.UnboundedInPieces(link)


@shortcut_for.register
def _for_constellation(link: ConstellationLink) -> Shortcut | None:
    if not _is_plain(link.profile):
        return None
    basis, receiver = link.labelled.code.basis, link.receiver
    if receiver.is_pam and np.array_equal(basis, basis[0, 0] * np.eye(link.profile.width)):
        return lattices.WholePam(link.labelled)
    if receiver.keeps_inside or receiver.shrinks:
        return lattices.ConstellationInPieces(link)
    return lattices.Cosets(link.labelled)


@shortcut_for.register
def _for_code(link: CodedLink) -> Shortcut | None:
    code, is_bpsk = link.code, link.mapper.is_bpsk and link.channel.is_awgn
    if link.bits.decides_each_value:
        is_whole = is_bpsk and code.length >= 16
        return bpsk.WholeUncoded(link) if is_whole else uncoded.NearThresholds(link)
    if not is_bpsk or core_of(code).has_outside_code:
        return None
    is_whole = code.decoder == "fast" and not (
        core_of(code).structure.decoder or link.modem.soft_bits
    )
    if (
        is_whole
        and code.length <= 24
        and (arrangement := golay.arrangement_of(link.encoder.generator))
    ):
        return bpsk.WholeGolay(link, arrangement)
    return bpsk.InPieces(link)


def _is_plain(link: Profile) -> bool:
    """Whether an exact decoder of simlab's own works on AWGN."""
    return (
        link.channel.is_awgn and link.subject.exact and not core_of(link.subject).has_outside_code
    )
