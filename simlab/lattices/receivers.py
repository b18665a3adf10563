"""The receivers of a Voronoi constellation.

A constellation sends the negatives of its Voronoi code's points, so that bit 0 is positive as in
BPSK. Every method here takes and returns points as they are sent.
"""

from typing import ClassVar

import numpy as np

from simlab.base.arrays import Floats, Mask
from simlab.errors import InputError, choice
from simlab.kernels.lattices.distances import far_apart
from simlab.lattices.lattice import Lattice
from simlab.lattices.nearest_word import MOST_NODES, NearestWord
from simlab.lattices.voronoi import VoronoiCode
from simlab.plugins.decodable import core_of


class Receiver:
    """Lattice decoding, which takes the closest point of the whole lattice.

    The other receivers change what is decoded, or what is done with that point.
    """

    name: ClassVar[str] = "lattice"
    keeps_inside = False  # It returns the nearest of the constellation's own points.
    searches = False  # It must sometimes search for that point.
    shrinks = False  # It scales its input by the SNR, and so needs σ.

    def __init__(self, lattice: Lattice, code: VoronoiCode) -> None:
        self._lattice, self._code = lattice, code

    @property
    def is_pam(self) -> bool:
        """Whether it decides each of several PAM constellations by its nearest level."""
        return self.keeps_inside and not self.searches

    def decide(self, received: Floats, sigma: float) -> Floats:
        """Return the receiver's points, before they are reduced into the constellation."""
        points, is_open = self.first_decisions(received, sigma)
        points[is_open] = self.searched(received[is_open])
        return points

    def first_decisions(
        self, received: Floats, sigma: float, known: Floats | None = None
    ) -> tuple[Floats, Mask]:
        """Decode to the whole lattice. Return the points, and which of them must be `searched`.

        A row may come with a point that is `known` to be in the constellation, which saves a test.
        """
        offset = self._code.offset
        points = self._lattice.closest(offset - received) - offset
        return -points, np.zeros(len(received), bool)

    def searched(self, received: Floats) -> Floats:
        """Settle the rows that `first_decisions` has left open. Here there are none."""
        return received

    def decide_faded(self, received: Floats, gains: Floats, sigma: float) -> Floats:
        """Decide where each coordinate was multiplied by a known gain before the noise."""
        return self._closest(*core_of(self._lattice).equalised(-received, gains))

    def _closest(self, x: Floats, weights: Floats) -> Floats:
        """Return the point that is sent for the lattice point closest to x under the weights."""
        offset = self._code.offset
        return np.asarray(-(core_of(self._lattice).closest_weighted(x + offset, weights) - offset))


class MmseReceiver(Receiver):
    """Lattice decoding that favours points of low energy. It minimises |y − g·x|² + |x|²·σ²/Es."""

    name = "mmse"
    shrinks = True

    def first_decisions(
        self, received: Floats, sigma: float, known: Floats | None = None
    ) -> tuple[Floats, Mask]:
        energy = self._code.energy
        return super().first_decisions(received * (energy / (energy + sigma**2)), sigma)

    def decide_faded(self, received: Floats, gains: Floats, sigma: float) -> Floats:
        floor = sigma**2 / self._code.energy
        return self._closest(*core_of(self._lattice).equalised(-received, gains, floor))


class SearchingReceiver(Receiver):
    """The nearest point of any constellation. It is the closest lattice point, if that is in it."""

    name = "ml"
    keeps_inside = searches = True

    def __init__(self, lattice: Lattice, code: VoronoiCode) -> None:
        super().__init__(lattice, code)
        self._nearest_word = NearestWord(code)
        if self.searches:
            self._check_searchable()

    def first_decisions(
        self, received: Floats, sigma: float, known: Floats | None = None
    ) -> tuple[Floats, Mask]:
        points, is_open = super().first_decisions(received, sigma)[0], np.ones(len(received), bool)
        if known is not None:
            is_open = far_apart(points, known, core_of(self._lattice).spacing / 2) > 0
        is_open[is_open] = ~self._code.contains(-points[is_open])
        return points, is_open

    def searched(self, received: Floats, weights: Floats | None = None) -> Floats:
        """Return the nearest point of the constellation to each row, or raise an InputError."""
        if not len(received):
            return received
        words, is_open = self._nearest_word(-received.astype(np.float64), weights, MOST_NODES)
        if is_open.any():
            raise InputError(
                f"the ml receiver gave up on a block that lies too far outside this constellation "
                f"of {self._lattice.name}, after {MOST_NODES:.0e} nodes of search; check "
                "the scale of your values, or use a higher SNR or the receiver mmse",
                key="receiver",
            )
        return -words

    def decide_faded(self, received: Floats, gains: Floats, sigma: float) -> Floats:
        x, weights = core_of(self._lattice).equalised(-received, gains)
        points = self._closest(x, weights)
        self._check_searchable()
        is_open = ~self._code.contains(-points)
        points[is_open] = self.searched(-x[is_open], weights[is_open])
        return points

    def _check_searchable(self) -> None:
        try:
            self._nearest_word.check()
        except InputError as error:
            raise InputError(f"{error}; use the receiver lattice or mmse", key="receiver") from None


class PamReceiver(SearchingReceiver):
    """The nearest point of a rectangular constellation, which is the nearest level on each axis."""

    searches = False

    def first_decisions(
        self, received: Floats, sigma: float, known: Floats | None = None
    ) -> tuple[Floats, Mask]:
        points, is_open = Receiver.first_decisions(self, received, sigma)
        return -self._code.clipped(-points), is_open

    def decide_faded(self, received: Floats, gains: Floats, sigma: float) -> Floats:
        if np.count_nonzero(self._code.basis, axis=1).max() > 1:  # The gains then mix the axes.
            return super().decide_faded(received, gains, sigma)
        return -self._code.clipped(-Receiver.decide_faded(self, received, gains, sigma))


def receiver_for(lattice: Lattice, code: VoronoiCode, name: str | None) -> Receiver:
    """Return the receiver of that name. The default is `ml` where that needs no search."""
    nearest = PamReceiver if code.rectangular else SearchingReceiver
    kinds = {kind.name: kind for kind in (Receiver, MmseReceiver, nearest)}
    if name is None:
        return (nearest if code.rectangular else Receiver)(lattice, code)
    return kinds[choice("receiver", name, list(kinds))](lattice, code)
