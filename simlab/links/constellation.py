"""A finite constellation that is cut from a lattice."""

from collections.abc import Sequence

import numpy as np

from simlab.base.arrays import Floats, Integers
from simlab.base.fingerprints import rounded_fingerprint
from simlab.kernels.links.labels import count_wrong_labels
from simlab.lattices.labelled import LabelledPoints
from simlab.links import profile
from simlab.links.channels.channel import Channel, Streams
from simlab.links.channels.observation import Observation
from simlab.links.importance.events import Sent
from simlab.links.link import Link, check_weighted
from simlab.plugins.decodable import core_of


class ConstellationLink(Link):
    """Sends the point of a random label. A message is kept as that label."""

    def __init__(self, labelled: LabelledPoints, channel: Channel) -> None:
        self.labelled, self.lattice, self.receiver = labelled, labelled.lattice, labelled.receiver
        fingerprint = rounded_fingerprint(f"voronoi {labelled.bits_per_dim}", self.lattice.basis)
        super().__init__(profile.of_constellation(labelled, channel), fingerprint)

    @property
    def work_keys(self) -> Sequence[object]:
        """A digest of the labels and the offset, which a search finds and so could change."""
        code = self.labelled.code
        found = np.vstack([code.basis, code.offset]) / core_of(code.lattice).unit_area ** 0.5
        return [rounded_fingerprint("", found.round(5))]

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
        self.decide(Observation(*np.ones((2, 0, self.profile.width))), 1)

    def wrong_bits(self, sent: Sent, decided: Floats) -> Integers:
        return self.wrong_labels(sent.messages, decided)

    def wrong_labels(self, messages: Integers, decided: Floats) -> Integers:
        code, wrong = self.labelled.code, np.empty(len(messages), np.int32)
        digits, rows = (code.offset - decided) @ code.to_digits, np.arange(len(messages))
        count_wrong_labels(digits, rows, code.digit_masks, messages, wrong)
        return wrong
