"""A whole lattice, with no power limit: as a channel code, and as a quantizer."""

import numpy as np

from simlab.arrays import Floats, Integers, norms
from simlab.errors import InputError
from simlab.lattices.lattice import Lattice
from simlab.schemes import channel, rare
from simlab.schemes.scheme import Scheme, lattice_fingerprint


class UnboundedLattice(Scheme):
    def __init__(self, lattice: Lattice) -> None:
        self.lattice = lattice
        self._basis = lattice._working_basis
        self.fingerprint = lattice_fingerprint("lattice", lattice.basis)
        self.dimensions, self.width = self._basis.shape

    def sigma(self, axis: channel.Axis, decibels: float) -> float:
        if axis != "vnr_db":
            raise InputError(
                f"{self.lattice.name} is an unbounded lattice, whose energy is not finite; "
                "sweep vnr_db, or add bits_per_dim for a finite constellation"
            )
        return channel.sigma_at_vnr(decibels, self.lattice._unit_area)

    def send(self, blocks: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        """Every point fares alike, so any spread of them will do."""
        points = random.integers(-8, 8, (blocks, len(self._basis)), np.int8) @ self._basis
        return points, points

    def decide(self, received: Floats, sigma: float) -> Floats:
        return self.lattice.closest(received)

    def wrong_bits(self, messages: Floats, decided: Floats) -> Integers:
        return (norms(decided - messages) > self.lattice._spacing**2 / 4).astype(np.int64)

    def rare_noises(self) -> rare.RareNoises:
        return rare.around_lattice_points(self.lattice)

    def nominal_db(self) -> float:
        return self.lattice.nominal_gain_db

    def normalized_errors(self, samples: int, random: np.random.Generator) -> Floats:
        """‖x − Q(x)‖² / (n·V^(2/n)), whose mean is the second moment G.

        x is uniform on the parallelepiped of the basis, so its error is uniform on a Voronoi cell.
        """
        x = random.random((samples, len(self._basis))) @ self._basis
        return norms(x - self.lattice.closest(x)) / (len(self._basis) * self.lattice._unit_area)
