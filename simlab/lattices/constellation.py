"""A finite constellation cut from a lattice, which takes bits to points and back."""

import math

import numpy as np
from numpy.typing import ArrayLike

from simlab.base.arrays import Bits, Floats, bit_vectors, factors_for
from simlab.codes import gf2
from simlab.errors import InputError
from simlab.lattices.labelled import LabelledPoints
from simlab.lattices.lattice import Lattice
from simlab.plugins.decodable import core_of


class Constellation:
    """The Voronoi constellation Λ / 2^b·Λ of a lattice Λ, with Gray labels.

    Z gives PAM, and Z² gives square QAM. Other lattices add a coding gain and a shaping gain.

    Parameters
    ----------
    lattice : Lattice
        The lattice that the points are cut from. Its decoder serves the receiver.
    bits_per_dim : int or float
        The bits that each real dimension carries, b, from 1 to 16. Z^2n, D_2n, E8, BW16 and Leech
        also take the rates b + ½ from 0.5 to 15.5, through the sublattice 2^b·(1 + i)·Λ.
    receiver : {"lattice", "mmse", "ml"}, optional
        "lattice" decodes to the whole lattice, and reduces the point into the constellation.
        "mmse" does the same after scaling by Es / (Es + σ²). "ml" finds the nearest point of the
        constellation, at any size. The default is "ml" for PAM, and "lattice" for the rest.

    Attributes
    ----------
    lattice : Lattice
        The lattice that was given.
    bits_per_dim : int or float
        The bits that each real dimension carries. It is an int if it is whole.
    message_bits : int
        The bits that each point carries.
    receiver : str
        The receiver in use.

    Raises
    ------
    InputError
        If the rate or the receiver is not one of these.

    Examples
    --------
    >>> import simlab
    >>> simlab.Constellation(simlab.lattice("e8"), bits_per_dim=2)
    <constellation of 2^16 points of e8>
    """

    lattice: Lattice
    """The lattice that the points are cut from."""
    bits_per_dim: float
    """The bits that each real dimension carries."""
    message_bits: int
    """The bits that each point carries."""
    receiver: str
    """The receiver in use: "lattice", "mmse" or "ml"."""

    def __init__(
        self, lattice: Lattice, bits_per_dim: float, *, receiver: str | None = None
    ) -> None:
        if not isinstance(lattice, Lattice):
            raise InputError(f"a constellation is cut from a Lattice, not from {lattice!r:.60}")
        self._labelled = labelled = LabelledPoints(lattice, bits_per_dim, receiver)
        self.lattice, self.receiver = lattice, labelled.receiver.name
        self.bits_per_dim, self.message_bits = labelled.bits_per_dim, labelled.message_bits
        # Each label is written in a row of bits, highest first. This marks the places in use.
        self._used = np.arange(labelled.code.bits)[::-1] < labelled.code.digit_bits[:, None]

    def __repr__(self) -> str:
        return f"<constellation of 2^{self.message_bits} points of {self.lattice.name}>"

    @property
    def energy(self) -> float:
        """The mean square of the points, for each real dimension.

        It is exact for PAM and for small constellations. For large ones it is the mean of a fixed
        sample of 2^20 points, or of 2^16 if they must be found by sphere search.

        >>> import simlab
        >>> simlab.Constellation(simlab.Lattice([[2]]), 2).energy
        5.0
        """
        return self._labelled.code.energy

    def encode(self, messages: ArrayLike) -> Floats:
        """Map messages to the points of the constellation.

        Parameters
        ----------
        messages : array_like of 0 and 1, shape (..., message_bits)
            The bits of each point.

        Returns
        -------
        ndarray of float64, shape (..., n)
            The points, in the coordinates and on the scale of the lattice.

        Raises
        ------
        InputError
            If the input has the wrong shape, or holds anything but 0 and 1.

        Examples
        --------
        >>> import simlab
        >>> pam = simlab.Constellation(simlab.Lattice([[2]]), 2)
        >>> pam.encode([[0, 0], [0, 1], [1, 1], [1, 0]]).ravel()
        array([ 3.,  1., -1., -3.])
        """
        bits = bit_vectors("messages", messages, self.message_bits)
        groups = np.zeros((bits.size // self.message_bits, *self._used.shape), np.uint8)
        groups[:, self._used] = bits.reshape(-1, self.message_bits)
        points = self._labelled.points(gf2.as_numbers(groups[:, :, ::-1]))
        return points.reshape(*bits.shape[:-1], points.shape[1])

    def decode(
        self, received: ArrayLike, sigma: float | None = None, gains: ArrayLike | None = None
    ) -> Bits:
        """Decode noisy points to messages.

        Parameters
        ----------
        received : array_like of float, shape (..., n)
            The points with their noise.
        sigma : float, optional
            The standard deviation of the noise in each real dimension. Only the "mmse" receiver
            uses it, and that one needs it.
        gains : array_like of float, optional
            Under fading, the magnitude by which each coordinate was multiplied before the noise
            was added. It is broadcast to the shape of `received`.

        Returns
        -------
        ndarray of uint8, shape (..., message_bits)
            The message bits.

        Raises
        ------
        InputError
            If the input has the wrong shape or is not finite, or if `sigma` is needed. With "ml",
            also if a vector lies so far outside the constellation that its search cannot finish.

        Examples
        --------
        >>> import simlab
        >>> simlab.Constellation(simlab.Lattice([[2]]), 2).decode([-0.8])
        array([1, 1], dtype=uint8)
        """
        vectors, labelled = core_of(self.lattice).checked("received", received), self._labelled
        if labelled.receiver.shrinks and (sigma is None or not 0 <= sigma < math.inf):
            raise InputError(f"the mmse receiver needs a finite sigma of at least 0, not {sigma}")
        rows = vectors.reshape(-1, vectors.shape[-1]).astype(np.float64)
        if gains is None:
            points = labelled.receiver.decide(rows, sigma or 0)
        else:
            spread = factors_for("gains", gains, vectors.shape).reshape(rows.shape)
            points = labelled.receiver.decide_faded(rows, spread, sigma or 0)
        bits = gf2.digits(labelled.labels(points), labelled.code.bits)[:, :, ::-1]
        return bits[:, self._used].reshape(*vectors.shape[:-1], self.message_bits)
