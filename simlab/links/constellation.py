"""A finite constellation that is cut from a lattice."""

import numpy as np

from simlab.base.arrays import Floats, Integers
from simlab.base.fingerprints import rounded_fingerprint
from simlab.codes.batching import Batching
from simlab.errors import InputError
from simlab.kernels.links.labels import count_wrong_labels
from simlab.lattices.labelled import LabelledPoints
from simlab.lattices.receivers import Receiver
from simlab.links.channels.channel import Channel, Streams
from simlab.links.channels.observation import Observation
from simlab.links.importance import constellations
from simlab.links.importance.events import RareEventsAt, Sent
from simlab.links.importance.lattices import around_lattice_points, check_samplable
from simlab.links.link import PowerLimitedLink, check_weighted, why_inexact
from simlab.links.titles import receiver_name
from simlab.plugins.decodable import core_of


class ConstellationLink(PowerLimitedLink):
    """Sends the point of a random label. A message is kept as that label."""

    message_bits: int
    receiver: Receiver
    why_no_vnr = (
        "a constellation is compared by its energy, not by its volume-to-noise ratio; "
        "sweep ebn0_db or esn0_db, or remove bits_per_dim"
    )

    def __init__(self, labelled: LabelledPoints, channel: Channel) -> None:
        self.labelled, self.lattice, self.channel = labelled, labelled.lattice, channel
        core = core_of(self.lattice)
        self.width, self.dimensions = core.width, self.lattice.dimension
        self.batching = Batching(core.cost_per_block, core.cost_per_block)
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
        values, gains = observation
        if gains is None:
            return self.receiver.decide(values, level)
        return self.receiver.decide_faded(values, gains, level)

    def check_gains(self) -> None:
        check_weighted(self.lattice)
        self.decide(Observation(*np.ones((2, 0, self.width))), 1)

    def why_not_ml(self) -> str | None:
        if self.receiver.keeps_inside:
            return why_inexact(self.lattice)
        return f"this is {receiver_name(self.receiver.name, exact=False)}"

    def wrong_bits(self, messages: Integers, decided: Floats) -> Integers:
        code, wrong = self.labelled.code, np.empty(len(messages), np.int32)
        digits, rows = (code.offset - decided) @ code.to_digits, np.arange(len(messages))
        count_wrong_labels(digits, rows, code.digit_masks, messages, wrong)
        return wrong

    def rare_events(self) -> RareEventsAt:
        if self.receiver.shrinks:
            raise InputError("the mmse receiver's errors need not cross halfway to a neighbour")
        if self.samples_pairs:
            check_samplable(self.lattice, self.channel)
            return constellations.between_pairs(self.labelled)
        contains = self.labelled.contains if self.receiver.searches else None
        return around_lattice_points(self.lattice, self.channel, contains)

    @property
    def samples_pairs(self) -> bool:
        """Whether importance sampling draws from the pairs of its own points."""
        is_small = self.labelled.code.size <= constellations.MOST_POINTS
        return self.receiver.keeps_inside and self.bits_per_dim < 1 and is_small

    def nominal_db(self) -> float | None:
        return self.gain_db_at(self.lattice.min_norm) if self.lattice.exact else None
