"""A whole lattice as a channel code, with no limit on power."""

import numpy as np

from simlab.base.arrays import Floats, Integers
from simlab.base.fingerprints import rounded_fingerprint
from simlab.kernels.lattices import distances
from simlab.kernels.links.raw_words import raw_words
from simlab.lattices.lattice import Lattice
from simlab.links import profile
from simlab.links.channels.channel import Channel, Streams
from simlab.links.channels.observation import Observation
from simlab.links.importance.events import Sent
from simlab.links.link import Link, check_weighted
from simlab.plugins.decodable import core_of


class UnboundedLink(Link):
    """Sends lattice points near the origin. A message is the point itself."""

    def __init__(self, lattice: Lattice, channel: Channel) -> None:
        fingerprint = rounded_fingerprint("lattice", lattice.basis)
        super().__init__(profile.of_lattice(lattice, channel), fingerprint)
        self.lattice, self._core = lattice, (core := core_of(lattice))
        basis = core.working_basis
        # float32 serves where it holds every point exactly, with ample digits left for the noise.
        on_a_grid = not (basis * 16 % 1).any()
        small = 2 * np.abs(basis).sum(axis=0).max() < 256 * core.spacing < 256**2
        # Fading needs float64, since a deep fade may put the decision very far away.
        narrow = on_a_grid and small and not channel.fades
        self.basis = basis.astype(np.float32) if narrow else basis

    def send(self, blocks: int, streams: Streams) -> Sent:
        points = self.points_of(self.random_octets(blocks, streams))
        return Sent(points, points)

    def random_octets(self, blocks: int, streams: Streams) -> Integers:
        """Draw a signed byte for each coefficient of each block."""
        count = blocks * len(self.basis)
        octets = raw_words(streams("messages"), -(-count // 8)).view(np.int8)
        return np.asarray(octets[:count].reshape(blocks, -1))

    def points_of(self, octets: Integers) -> Floats:
        """Take coefficients from −2 to 1. Every point fares alike, so any spread will do."""
        return np.asarray((octets >> 6).astype(self.basis.dtype) @ self.basis)

    def decide(self, observation: Observation, level: float) -> Floats:
        values, gains = observation
        if gains is None:
            return self.lattice.closest(values)
        return self._core.closest_weighted(*self._core.equalised(values, gains))

    def check_gains(self) -> None:
        check_weighted(self.lattice)

    def wrong_bits(self, sent: Sent, decided: Floats) -> Integers:
        return distances.far_apart(decided, sent.messages, self._core.spacing / 2)
