"""A whole lattice, with no power limit: as a channel code, and as a quantizer."""

import numpy as np

from simlab.arrays import Floats, Integers
from simlab.errors import InputError
from simlab.lattices.lattice import Lattice
from simlab.schemes import channel
from simlab.schemes.scheme import fingerprint


class UnboundedLattice:
    message_bits = None

    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice
        self._basis = lattice._working_basis
        # Rounded, so that a last digit which differs between platforms changes no random stream.
        self.fingerprint = fingerprint("lattice", lattice.basis.astype("<f4") + 0)
        self.width = int(self._basis.shape[1])

    def sigma(self, axis: channel.Axis, decibels: float) -> float:
        if axis != "vnr_db":
            raise InputError(
                f"{self._lattice.name} is an unbounded lattice, whose energy is not finite; "
                "sweep vnr_db"
            )
        return channel.sigma_at_vnr(decibels, self._lattice._unit_area)

    def send(self, blocks: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        """Every point fares alike, so any spread of them will do."""
        points = random.integers(-8, 8, (blocks, len(self._basis)), np.int8) @ self._basis
        return points, points

    def errors(self, messages: Floats, received: Floats) -> Integers:
        miss = _norms(self._lattice.closest(received) - messages)
        return np.ones(np.count_nonzero(miss > self._lattice._spacing**2 / 4), np.int64)

    def normalized_errors(self, samples: int, random: np.random.Generator) -> Floats:
        """‖x − Q(x)‖² / (n·V^(2/n)), whose mean is the second moment G.

        x is uniform on the parallelepiped of the basis, so its error is uniform on a Voronoi cell.
        """
        x = random.random((samples, len(self._basis))) @ self._basis
        return _norms(x - self._lattice.closest(x)) / (len(self._basis) * self._lattice._unit_area)


def _norms(rows: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", rows, rows))
