"""A binary linear code, whose bits a modulation puts on the channel."""

from functools import cached_property

import numpy as np

from simlab.base.arrays import Floats, Integers
from simlab.base.fingerprints import fingerprint
from simlab.codes.code import Code
from simlab.codes.decoders.hard import is_hard
from simlab.kernels.codes.binary import Words
from simlab.kernels.links import signalling
from simlab.links import importance_sampling
from simlab.links.channels.channel import Channel, Streams
from simlab.links.channels.observation import Observation
from simlab.links.link import PowerLimitedLink, Sent
from simlab.links.modulations.mapper import Mapper
from simlab.plugins.decodable import core_of

_QUICK_WEIGHTS = 26  # A walk through 2^26 codewords takes under a second.


class CodedLink(PowerLimitedLink):
    """Encodes, maps, demaps and decodes. A message is kept as its codeword, packed into words."""

    message_bits: int

    def __init__(self, code: Code, mapper: Mapper, channel: Channel) -> None:
        self.code, self.mapper, self.channel = code, mapper, channel
        self.width = self.dimensions = code.length
        self.message_bits, self.energy = code.dimension, 1.0
        self.bits_per_dim = code.rate * mapper.bits_per_symbol
        self.fingerprint = fingerprint("code", code.generator)
        self.why_no_vnr = (
            f"{code.name} is a code, which has no volume-to-noise ratio; sweep ebn0_db or esn0_db, "
            "or make it a lattice with lattice: construction-a"
        )

    @cached_property
    def cost_per_block(self) -> int:  # type: ignore[override]
        return core_of(self.code).cost_per_block

    def send(self, blocks: int, streams: Streams) -> Sent:
        shape = blocks, -(-self.message_bits // 64)
        messages = streams("messages").bit_generator.random_raw(shape)
        words = np.empty((blocks, len(self._encoder)), np.uint64)
        signalling.encode(messages, self._encoder, words)
        return Sent(words, self.mapper.to_symbols(words, self.code.length))

    def decide(self, observation: Observation, level: float) -> Floats:
        return self.code.closest(self.mapper.soft_values(observation, level, exact=True))

    def wrong_bits(self, messages: Words, decided: Floats) -> Integers:
        wrong = np.empty(len(messages), np.int32)
        signalling.count_wrong_bits(messages, decided, self._unencoder, wrong)
        return wrong

    def rare_events(self) -> importance_sampling.RareEventsAt:
        return importance_sampling.around_codewords(self.code)

    def nominal_db(self) -> float | None:
        code, hard = self.code, is_hard(self.code)
        slow = (
            min(code.dimension, code.length - code.dimension) > _QUICK_WEIGHTS - code.length // 256
        )
        if slow or not (code.exact or hard):
            return None
        # Hard decisions first fail at the lightest pattern that is not always corrected.
        return self.gain_db_at(4 * ((code.min_distance + 1) // 2 if hard else code.min_distance))

    @cached_property
    def _encoder(self) -> Words:
        return signalling.tables(self.code.generator)

    @cached_property
    def _unencoder(self) -> Words:
        single_bits = 1 - 2 * np.eye(self.code.length, dtype=np.float32)
        return signalling.tables(core_of(self.code).messages_of(single_bits))
