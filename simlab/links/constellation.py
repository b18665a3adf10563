"""A finite constellation that is cut from a lattice."""

import numpy as np

from simlab.base.arrays import Floats, Integers
from simlab.base.fingerprints import rounded_fingerprint
from simlab.errors import InputError
from simlab.lattices.labelled import LabelledPoints
from simlab.links import importance_sampling
from simlab.links.channels.channel import Channel, Streams
from simlab.links.channels.observation import Observation
from simlab.links.link import PowerLimitedLink, Sent
from simlab.plugins.decodable import core_of


class ConstellationLink(PowerLimitedLink):
    """Sends the point of a random label. A message is kept as that label."""

    message_bits: int
    why_no_vnr = (
        "a constellation is compared by its energy, not by its volume-to-noise ratio; "
        "sweep ebn0_db or esn0_db, or remove bits_per_dim"
    )

    def __init__(self, labelled: LabelledPoints, channel: Channel) -> None:
        self.labelled, self.lattice, self.channel = labelled, labelled.lattice, channel
        core = core_of(self.lattice)
        self.width, self.dimensions = core.width, self.lattice.dimension
        self.cost_per_block = core.cost_per_block
        self.message_bits, self.receiver = labelled.message_bits, labelled.receiver
        self.bits_per_dim, self.energy = labelled.bits_per_dim, labelled.code.energy
        self.fingerprint = rounded_fingerprint(f"voronoi {self.bits_per_dim}", self.lattice.basis)

    @property
    def labelling_fingerprint(self) -> str:
        """A digest of the labels and the offset, which a search finds and so could change."""
        code = self.labelled.code
        found = np.vstack([code.basis, code.offset]) / core_of(code.lattice).unit_area ** 0.5
        return rounded_fingerprint("", found.round(5))

    def send(self, blocks: int, streams: Streams) -> Sent:
        labels = self.labelled.code.random_digits(blocks, streams("messages"))
        return Sent(labels, self.labelled.points(labels))

    def decide(self, observation: Observation, level: float) -> Floats:
        return self.labelled.decide(observation.values, level)

    def wrong_bits(self, messages: Integers, decided: Floats) -> Integers:
        differences = self.labelled.labels(decided) ^ messages
        return np.asarray(np.bitwise_count(differences).sum(axis=1, dtype=np.int64))

    def rare_events(self) -> importance_sampling.RareEventsAt:
        if self.receiver == "mmse":
            raise InputError("the mmse receiver's errors need not cross halfway to a neighbour")
        return importance_sampling.around_lattice_points(self.lattice)

    def nominal_db(self) -> float | None:
        return self.gain_db_at(self.lattice.min_norm) if self.lattice.exact else None
