"""A whole lattice as a channel code, with no limit on power."""

import numpy as np

from simlab.base.arrays import Floats, Integers
from simlab.base.fingerprints import rounded_fingerprint
from simlab.codes.batching import Batching
from simlab.errors import InputError
from simlab.kernels.lattices import distances
from simlab.kernels.links.raw_words import raw_words
from simlab.lattices.lattice import Lattice
from simlab.links import snr
from simlab.links.channels.channel import Channel, Streams
from simlab.links.channels.observation import Observation
from simlab.links.importance.events import RareEventsAt, Sent
from simlab.links.importance.lattices import around_lattice_points
from simlab.links.link import Link, check_weighted, why_inexact
from simlab.plugins.decodable import core_of


class UnboundedLink(Link):
    """Sends lattice points near the origin. A message is the point itself."""

    def __init__(self, lattice: Lattice, channel: Channel) -> None:
        self.lattice, self.channel = lattice, channel
        self._core = core = core_of(lattice)
        basis = core.working_basis
        self.fingerprint = rounded_fingerprint("lattice", lattice.basis)
        self.dimensions, self.width = basis.shape
        self.batching = Batching(core.cost_per_block, core.cost_per_block)
        self.judges_errors = not lattice.exact
        # float32 serves where it holds every point exactly, with ample digits left for the noise.
        on_a_grid = not (basis * 16 % 1).any()
        small = 2 * np.abs(basis).sum(axis=0).max() < 256 * core.spacing < 256**2
        # Fading needs float64, since a deep fade may put the decision very far away.
        narrow = on_a_grid and small and not channel.fades
        self.basis = basis.astype(np.float32) if narrow else basis

    def noise_level(self, axis: snr.Axis, value: float) -> float:
        if axis != "vnr_db":
            raise InputError(
                f"{self.lattice.name} is an unbounded lattice, whose energy is not finite; "
                "sweep vnr_db, or add bits_per_dim for a finite constellation"
            )
        return snr.sigma_at_vnr(value, self._core.unit_area)

    def send(self, blocks: int, streams: Streams) -> Sent:
        points = self.points_of(self.random_octets(blocks, streams))
        return Sent(points, points)

    def random_octets(self, blocks: int, streams: Streams) -> Integers:
        """Draw a signed byte for each coefficient of each block."""
        count = blocks * self.dimensions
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

    def why_not_ml(self) -> str | None:
        return why_inexact(self.lattice)

    def wrong_bits(self, messages: Floats, decided: Floats) -> Integers:
        return distances.far_apart(decided, messages, self._core.spacing / 2)

    def rare_events(self) -> RareEventsAt:
        return around_lattice_points(self.lattice, self.channel)

    def nominal_db(self) -> float | None:
        return self.lattice.nominal_gain_db if self.lattice.exact else None
