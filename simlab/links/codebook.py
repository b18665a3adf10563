"""A codebook whose words carry no bit labels, so that only block errors count."""

import numpy as np

from simlab.base.arrays import Floats, Integers
from simlab.codes.codebook import Codebook, codebook_fingerprint
from simlab.errors import InputError
from simlab.links.channels.channel import Channel, Streams
from simlab.links.channels.observation import Observation
from simlab.links.importance.events import RareEventsAt, Sent
from simlab.links.link import PowerLimitedLink, why_inexact
from simlab.plugins.decodable import core_of


class CodebookLink(PowerLimitedLink):
    """Sends each word as it is, so a message is the word itself."""

    def __init__(self, book: Codebook, channel: Channel) -> None:
        self._book, self.channel = book, channel
        self.width = self.dimensions = book.length
        self.cost_per_block = core_of(book).cost_per_block
        self.bits_per_dim, self.energy = book.rate, book.energy
        self.judges_errors = not book.exact
        self.fingerprint = codebook_fingerprint(book)
        self.why_no_vnr = (
            f"{book.name} is a code, which has no volume-to-noise ratio; sweep ebn0_db or esn0_db"
        )

    def send(self, blocks: int, streams: Streams) -> Sent:
        points = self._book.draw(blocks, streams("messages"))
        return Sent(points, points)

    def decide(self, observation: Observation, level: float) -> Floats:
        if observation.gains is not None:
            self.check_gains()
        return self._book.closest(observation.values)

    def check_gains(self) -> None:
        raise InputError(
            f"{self._book.name} is not a binary linear code, so its decoder cannot use the gains "
            "of a fading channel"
        )

    def why_not_ml(self) -> str | None:
        return why_inexact(self._book)

    def wrong_bits(self, messages: Floats, decided: Floats) -> Integers:
        return np.asarray((decided != messages).any(axis=1), np.int64)

    def rare_events(self) -> RareEventsAt:
        raise InputError(f"the neighbours of a word of {self._book.name} cannot be listed")
