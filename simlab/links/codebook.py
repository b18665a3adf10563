"""A codebook whose words carry no bit labels, so that only block errors count."""

import numpy as np

from simlab.base.arrays import Floats, Integers
from simlab.codes.batching import Batching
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
        self.book, self.channel = book, channel
        self.width = self.dimensions = book.length
        self.batching = Batching(cost := core_of(book).cost_per_block, cost)
        self.bits_per_dim, self.energy = book.rate, book.energy
        self.judges_errors = not book.exact
        # A user's `draw` and decoder may round one word differently, or hold it in float32.
        self._tolerance = 1e-6 * book.energy**0.5 if core_of(book).has_outside_code else 0
        core_of(book).check_energy()
        self.fingerprint = codebook_fingerprint(book)
        self.why_no_vnr = (
            f"{book.name} is a code, which has no volume-to-noise ratio; sweep ebn0_db or esn0_db"
        )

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

    def why_not_ml(self) -> str | None:
        return why_inexact(self.book)

    def wrong_bits(self, messages: Floats, decided: Floats) -> Integers:
        return np.asarray(~(np.abs(decided - messages) <= self._tolerance).all(axis=1), np.int64)

    def rare_events(self) -> RareEventsAt:
        raise InputError(f"the neighbours of a word of {self.book.name} cannot be listed")
