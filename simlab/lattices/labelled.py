"""The points of a Voronoi constellation with their Gray labels, and the receivers for them."""

from functools import cached_property

import numpy as np

from simlab.base.arrays import Floats, Integers, in_chunks, norms, read_only
from simlab.errors import InputError, choice, whole_number
from simlab.lattices.decoders.candidates import nearest_candidate
from simlab.lattices.lattice import Lattice
from simlab.lattices.voronoi import MAX_BITS, VoronoiCode
from simlab.plugins.decodable import core_of

RECEIVERS = ("lattice", "mmse", "ml")
_MAX_SEARCHED_BITS = 20


class LabelledPoints:
    """The implementation of `Constellation`. A point's label is one integer for each dimension."""

    def __init__(self, lattice: Lattice, bits_per_dim: object, receiver: str | None) -> None:
        self.lattice = lattice
        self.bits_per_dim = whole_number("bits_per_dim", bits_per_dim, 1, MAX_BITS)
        self.message_bits = self.bits_per_dim * lattice.dimension
        asked = None if receiver is None else choice("receiver", receiver, RECEIVERS)
        # The points must not depend on the receiver's decoder.
        self.code = VoronoiCode(lattice.with_decoder(None), self.bits_per_dim)
        self.receiver = asked or ("ml" if self.code.rectangular else "lattice")
        if self.receiver == "ml" and not self.code.rectangular:
            self._check_searchable()

    def points(self, labels: Integers) -> Floats:
        """Return the point of each row of labels. The sign makes bit 0 positive, as in BPSK."""
        digits = labels
        for shift in (1, 2, 4, 8):  # This undoes the Gray code of up to 16 bits.
            digits = digits ^ digits >> shift
        return -self.code.points(digits)

    def labels(self, points: Floats) -> Integers:
        """Return the labels of the constellation's points to which lattice points reduce."""
        digits = self.code.digits(-points)
        return np.asarray(digits ^ digits >> 1)

    def decide(self, received: Floats, sigma: float) -> Floats:
        """Return the receiver's points, before they are reduced into the constellation."""
        code = self.code
        x = received * (-code.energy / (code.energy + sigma**2) if self.receiver == "mmse" else -1)
        points: Floats = self.lattice.closest(x + code.offset) - code.offset
        if self.receiver == "ml" and code.rectangular:
            points = code.clipped(points)
        elif self.receiver == "ml":
            # Where the closest lattice point is in the constellation, it is the ML decision. Only
            # the other rows need a search.
            outside = ~code.contains(points)
            points[outside] = in_chunks(self._search, x[outside], code.size // 8 + 1)
        return -points

    def _search(self, x: Floats) -> Floats:
        points, half_norms = self._every_point
        if core_of(self.lattice).geometry.is_uneven:
            return points[[nearest_candidate(row[None], points[None])[0] for row in x]]
        return np.asarray(points[(x @ points.T - half_norms).argmax(axis=1)])

    @cached_property
    def _every_point(self) -> tuple[Floats, Floats]:
        points = self.code.points(self.code.every_digits())
        return read_only(points), norms(points) / 2

    def _check_searchable(self) -> None:
        if self.message_bits > _MAX_SEARCHED_BITS:
            raise InputError(
                f"ml searches at most 2^{_MAX_SEARCHED_BITS} points, but this constellation has "
                f"2^{self.message_bits}; use the receiver lattice or mmse",
                key="receiver",
            )
