"""A codebook whose words carry no bit labels, so that only block errors count."""

import numpy as np

from simlab.base.arrays import Floats, Integers
from simlab.codes.codebook import Codebook, codebook_fingerprint
from simlab.errors import InputError
from simlab.links import profile
from simlab.links.channels.channel import Channel, Streams
from simlab.links.channels.observation import Observation
from simlab.links.importance.events import Sent
from simlab.links.link import Link
from simlab.plugins.decodable import core_of


class CodebookLink(Link):
    """Sends each word as it is, so a message is the word itself."""

    def __init__(self, book: Codebook, channel: Channel) -> None:
        self.book = book
        # A user's `draw` and decoder may round one word differently, or hold it in float32.
        self._tolerance = 1e-6 * book.energy**0.5 if core_of(book).has_outside_code else 0
        core_of(book).check_energy()
        super().__init__(profile.of_codebook(book, channel), codebook_fingerprint(book))

    def send(self, blocks: int, streams: Streams) -> Sent:
        points = core_of(self.book).draw(blocks, streams("messages"))
        return Sent(points, points)

    def decide(self, observation: Observation, level: float) -> Floats:
        if observation.gains is not None:
            self.check_gains()
        return self.book.closest(observation.values)

    def check_gains(self) -> None:
        raise InputError(
            f"{self.book.name} is not a binary linear code, so its decoder cannot use the gains "
            "of a fading channel"
        )

    def wrong_bits(self, sent: Sent, decided: Floats) -> Integers:
        return np.asarray(
            ~(np.abs(decided - sent.messages) <= self._tolerance).all(axis=1), np.int64
        )
