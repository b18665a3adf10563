"""Lattices and their constellations on AWGN."""

import numpy as np

from simlab.base.arrays import Integers
from simlab.codes import gf2
from simlab.kernels.lattices.distances import far_apart
from simlab.kernels.links import whole_links
from simlab.kernels.links.gaussian import noise_from, with_next
from simlab.kernels.links.labels import count_wrong_labels, pam_errors
from simlab.lattices.labelled import LabelledPoints, gray_digits
from simlab.links.channels.channel import Streams
from simlab.links.constellation import ConstellationLink
from simlab.links.importance.events import Sent
from simlab.links.shortcuts.shortcut import BatchShortcut, pieces, room_for
from simlab.links.unbounded import UnboundedLink
from simlab.plugins.decodable import core_of


class UnboundedInPieces(BatchShortcut):
    """This takes any lattice through its link, one piece of the batch at a time."""

    def __init__(self, link: UnboundedLink) -> None:
        self._link = link

    def wrong_bits(self, blocks: int, sigma: float, streams: Streams) -> Integers:
        link, wrong = self._link, np.empty(blocks, np.int32)
        octets, noise = link.random_octets(blocks, streams), noise_from(streams("noise"))
        for piece in pieces(blocks, link.basis.itemsize * link.profile.width):
            sent = link.points_of(octets[piece])
            wrong[piece] = link.wrong_bits(
                Sent(sent, sent), link.lattice.closest(with_next(sent, sigma, noise))
            )
        return wrong


class WholeE8(UnboundedInPieces):
    """This runs E8, at its own scale and with its fast decoder, in one compiled loop."""

    def __init__(self, link: UnboundedLink) -> None:
        super().__init__(link)
        pairs = gf2.digits(np.arange(256), 8).reshape(256, 4, 2).astype(np.int8)
        coefficients = (pairs[..., 0] - 2 * pairs[..., 1]).astype(np.float32)
        self._sums = np.vstack([coefficients @ half for half in np.split(link.basis, 2)])

    def wrong_bits(self, blocks: int, sigma: float, streams: Streams) -> Integers:
        if sigma > 1e3:  # The general way checks that float32 still resolves the lattice.
            return super().wrong_bits(blocks, sigma, streams)
        draws = self._link.random_octets(blocks, streams).view(np.uint32)
        noise, wrong = noise_from(streams("noise")), np.empty(blocks, np.int32)
        whole_links.e8_errors(draws, self._sums, sigma, noise, room_for(3, 8), wrong)
        return wrong


class ConstellationInPieces(BatchShortcut):
    """This takes any constellation through its link, one piece of the batch at a time."""

    def __init__(self, link: ConstellationLink) -> None:
        self._link = link

    def wrong_bits(self, blocks: int, sigma: float, streams: Streams) -> Integers:
        link, wrong = self._link, np.empty(blocks, np.int32)
        labels = link.labelled.code.random_digits(blocks, streams("messages"))
        noise = noise_from(streams("noise"))
        # The few blocks that need a search are gathered, since each call of it has a fixed cost.
        rows, targets = [], []
        for piece in pieces(blocks, 8 * link.profile.width):
            received = with_next(sent := link.labelled.points(labels[piece]), sigma, noise)
            decided, is_open = link.receiver.first_decisions(received, sigma, sent)
            wrong[piece] = link.wrong_labels(labels[piece], decided)
            rows.append(piece.start + np.flatnonzero(is_open))
            targets.append(received[is_open])
        if len(left := np.concatenate(rows)):
            decided = link.receiver.searched(np.concatenate(targets))
            wrong[left] = link.wrong_labels(labels[left], decided)
        return wrong


class Cosets(BatchShortcut):
    """This serves a constellation whose receiver decodes the whole lattice, exactly.

    That receiver's error does not depend on which point was sent, and a label is the same all over
    a coset of the shaping lattice. So any point of the coset can be sent in place of the one of
    least energy, which saves the transmitter's search. The noise is still that of the true energy.
    """

    def __init__(self, labelled: LabelledPoints) -> None:
        self._labelled = labelled

    def wrong_bits(self, blocks: int, sigma: float, streams: Streams) -> Integers:
        lattice, code = self._labelled.lattice, self._labelled.code
        labels = code.random_digits(blocks, streams("messages"))
        noise = noise_from(streams("noise"))
        core, wrong = core_of(lattice), np.zeros(blocks, np.int32)
        # Only an absurd noise level needs the check that floats still resolve the lattice.
        closest = core.closest_rows if sigma < 2**20 * core.spacing else lattice.closest
        for piece in pieces(blocks, 8 * core.width):
            sent = code.unreduced(gray_digits(labels[piece]))
            # The link sends the negative of each point, so here the noise is negated instead.
            decided = closest(with_next(sent, -sigma, noise))
            rows = far_apart(decided, sent, core.spacing / 2).nonzero()[0]
            digits = decided.take(rows, axis=0) @ code.to_digits
            count_wrong_labels(digits, rows, code.digit_masks, labels[piece], wrong[piece])
        return wrong


class WholePam(BatchShortcut):
    """This serves Z^n with the ML receiver, which decides each coordinate alone."""

    def __init__(self, labelled: LabelledPoints) -> None:
        self._code = labelled.code

    def wrong_bits(self, blocks: int, sigma: float, streams: Streams) -> Integers:
        code, wrong = self._code, np.empty(blocks, np.int32)
        labels = code.random_digits(blocks, streams("messages"))
        noise = noise_from(streams("noise"))
        pam_errors(labels, code.modulus - 1, -sigma / code.basis[0, 0], noise, wrong)
        return wrong
