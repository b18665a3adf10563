"""A finite constellation cut from a lattice, with its bit labels and its receivers."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from simlab.base.arrays import Bits, Floats, Integers, bit_vectors, in_chunks, norms, read_only
from simlab.codes import gf2
from simlab.errors import InputError, choice, whole_number
from simlab.lattices.decoders.candidates import nearest_candidate
from simlab.lattices.lattice import Lattice
from simlab.lattices.voronoi import MAX_BITS, VoronoiCode

RECEIVERS = ("lattice", "mmse", "ml")
_MAX_SEARCHED_BITS = 20


class Constellation:
    """The Voronoi constellation Λ / 2^b·Λ, Gray-labelled. Z^n gives PAM.

    `receiver` is "lattice" (decode to the whole lattice, and reduce), "mmse" (the same after
    scaling) or "ml" (the closest point of the constellation). The default is "ml" for PAM and
    "lattice" for the rest.

    >>> Constellation(Lattice([[2]]), bits_per_dim=2).encode([[0, 0], [0, 1], [1, 1], [1, 0]])
    array([[ 3.],
           [ 1.],
           [-1.],
           [-3.]])
    """

    def __init__(self, lattice: Lattice, bits_per_dim: int, *, receiver: str | None = None) -> None:
        if not isinstance(lattice, Lattice):
            raise InputError(f"a constellation is cut from a Lattice, not from {lattice!r:.60}")
        self.lattice = lattice
        self.bits_per_dim = whole_number("bits_per_dim", bits_per_dim, 1, MAX_BITS)
        self.message_bits = self.bits_per_dim * lattice.dimension
        asked = None if receiver is None else choice("receiver", receiver, RECEIVERS)
        # The points must not depend on the receiver's decoder.
        self._code = VoronoiCode(lattice.with_decoder(None), self.bits_per_dim)
        self.receiver = asked or ("ml" if self._code.rectangular else "lattice")
        if self.receiver == "ml" and not self._code.rectangular:
            self._check_searchable()

    def __repr__(self) -> str:
        return f"<constellation of 2^{self.message_bits} points of {self.lattice.name}>"

    @property
    def energy(self) -> float:
        """The mean energy in one dimension."""
        return self._code.energy

    def encode(self, messages: ArrayLike) -> Floats:
        """Bits (..., message_bits) to points."""
        bits = bit_vectors("messages", messages, self.message_bits)
        groups = bits.reshape(-1, self.lattice.dimension, self.bits_per_dim)
        points = self._points(gf2.as_numbers(groups[:, :, ::-1]))
        return points.reshape(*bits.shape[:-1], points.shape[1])

    def decode(self, received: ArrayLike, sigma: float | None = None) -> Bits:
        """Reals to message bits. The "mmse" receiver needs the noise level `sigma`."""
        vectors = self.lattice._resolvable("received", received)
        if self.receiver == "mmse" and (sigma is None or not 0 <= sigma < math.inf):
            raise InputError(f"the mmse receiver needs a finite sigma of at least 0, not {sigma}")
        rows = vectors.reshape(-1, vectors.shape[-1]).astype(np.float64)
        bits = gf2.digits(self._labels(self._decide(rows, sigma or 0)), self.bits_per_dim)
        return bits[:, :, ::-1].reshape(*vectors.shape[:-1], self.message_bits)

    def _points(self, labels: Integers) -> Floats:
        """From one Gray label for each dimension. The sign makes bit 0 positive, as in BPSK."""
        digits = labels
        for shift in (1, 2, 4, 8):
            digits = digits ^ digits >> shift
        return -self._code.points(digits)

    def _labels(self, points: Floats) -> Integers:
        digits = self._code.digits(-points)
        return np.asarray(digits ^ digits >> 1)

    def _decide(self, received: Floats, sigma: float) -> Floats:
        """The receiver's point, before it is reduced into the constellation."""
        code = self._code
        x = received * (-self.energy / (self.energy + sigma**2) if self.receiver == "mmse" else -1)
        points: Floats = self.lattice.closest(x + code.offset) - code.offset
        if self.receiver == "ml" and code.rectangular:
            points = code.clipped(points)
        elif self.receiver == "ml":  # a closest point of the whole lattice cannot be beaten
            outside = ~code.contains(points)
            points[outside] = in_chunks(self._search, x[outside], code.size // 8 + 1)
        return -points

    def _search(self, x: Floats) -> Floats:
        points, half_norms = self._every_point
        if self.lattice._geometry.is_uneven:
            return points[[nearest_candidate(row[None], points[None])[0] for row in x]]
        return np.asarray(points[(x @ points.T - half_norms).argmax(axis=1)])

    @cached_property
    def _every_point(self) -> tuple[Floats, Floats]:
        points = self._code.points(self._code.every_digits())
        return read_only(points), norms(points) / 2

    def _check_searchable(self) -> None:
        if self.message_bits > _MAX_SEARCHED_BITS:
            raise InputError(
                f"ml searches at most 2^{_MAX_SEARCHED_BITS} points, but this constellation has "
                f"2^{self.message_bits}; use the receiver lattice or mmse",
                key="receiver",
            )
