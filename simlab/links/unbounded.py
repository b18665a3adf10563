"""A whole lattice, with no power limit: as a channel code, and as a quantizer."""

import numpy as np

from simlab.base.arrays import Floats, Integers, norms
from simlab.errors import InputError
from simlab.kernels.lattices import distances
from simlab.lattices.lattice import Lattice
from simlab.links import importance_sampling, snr
from simlab.links.link import Scheme, lattice_effort, lattice_fingerprint


class UnboundedLattice(Scheme):
    def __init__(self, lattice: Lattice) -> None:
        self.lattice = lattice
        self._basis = lattice._working_basis
        self.fingerprint = lattice_fingerprint("lattice", lattice.basis)
        self.dimensions, self.width = self._basis.shape
        self.effort = lattice_effort(lattice)
        # float32 serves where it holds every point exactly, with ample digits left for the noise.
        basis = self._basis
        single = (
            not (basis * 16 % 1).any()
            and 2 * np.abs(basis).sum(axis=0).max() < 256 * lattice._spacing
        )
        self._sent_basis = basis.astype(np.float32) if single and lattice._spacing < 256 else basis

    def sigma(self, axis: snr.Axis, decibels: float) -> float:
        if axis != "vnr_db":
            raise InputError(
                f"{self.lattice.name} is an unbounded lattice, whose energy is not finite; "
                "sweep vnr_db, or add bits_per_dim for a finite constellation"
            )
        return snr.sigma_at_vnr(decibels, self.lattice._unit_area)

    def send(self, blocks: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        """Every point fares alike, so any spread of them will do."""
        count, basis = blocks * self.dimensions, self._sent_basis
        octets = random.bit_generator.random_raw(-(-count // 8)).view(np.int8)[:count]
        points = (octets >> 6).astype(basis.dtype).reshape(blocks, -1) @ basis
        return points, points

    def decide(self, received: Floats, sigma: float) -> Floats:
        return self.lattice.closest(received)

    def wrong_bits(self, messages: Floats, decided: Floats) -> Integers:
        return distances.far_apart(decided, messages, self.lattice._spacing / 2)

    def rare_noises(self) -> importance_sampling.RareNoises:
        return importance_sampling.around_lattice_points(self.lattice)

    def nominal_db(self) -> float:
        return self.lattice.nominal_gain_db

    def normalized_errors(self, samples: int, random: np.random.Generator) -> Floats:
        """‖x − Q(x)‖² / (n·V^(2/n)), whose mean is the second moment G.

        x is uniform on the parallelepiped of the basis, so its error is uniform on a Voronoi cell.
        """
        x = random.random((samples, len(self._basis))) @ self._basis
        return norms(x - self.lattice.closest(x)) / (len(self._basis) * self.lattice._unit_area)
