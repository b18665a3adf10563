"""A binary code, whose bits a modulation puts on the channel."""

import copy
from collections.abc import Sequence
from functools import partial
from typing import Self

import numpy as np

from simlab.base.arrays import Floats, Integers
from simlab.base.fingerprints import rounded_fingerprint
from simlab.codes import batching
from simlab.codes.binary_code import BinaryCode
from simlab.codes.decoded import Decisions
from simlab.kernels.codes.binary import Words
from simlab.kernels.links.raw_words import raw_words
from simlab.links import framing, profile
from simlab.links.bit_errors import BitErrors
from simlab.links.channels.channel import Channel, Streams
from simlab.links.channels.observation import Observation
from simlab.links.importance.events import Sent
from simlab.links.link import Errors, Link
from simlab.links.modem import Modem
from simlab.links.soft_input import SoftInput
from simlab.plugins.decodable import core_of
from simlab.plugins.records import Plugin

_PILOT_BITS = 1 << 18


class CodedLink(Link):
    """Encodes, interleaves, maps, demaps and decodes. Bits travel packed, 64 to a word."""

    def __init__(self, code: BinaryCode, modem: Modem, channel: Channel, pilot: Streams) -> None:
        """`pilot` gives the random numbers of the blocks that the receiver is tuned on."""
        self.code, self.modem, self.mapper, self._core = code, modem, modem.mapper, core_of(code)
        self._core.warn_of_unused_methods()
        self._core.warn_if_hopeless()
        facts, self.encoder = profile.of_code(code, modem, channel), self._core.encoder
        assert facts.bits
        self.bits = facts.bits
        if self.bits.decides_each_value:
            batches = batching.of_uncoded(code, None if self.mapper.is_bpsk else facts.width)
        else:
            batches = batching.of_code(code)
        super().__init__(facts, self.encoder.fingerprint, batches)
        # An interleaver is left out where it could change no error rate.
        self._interleaves = modem.interleave and not (
            self.bits.are_independent or self.bits.is_uncoded
        )
        self.input = SoftInput(modem, channel, code.length, partial(self._pilot, pilot))
        self.counter = BitErrors(self.encoder)

    def messages(self, blocks: int, streams: Streams) -> Words:
        """Draw packed messages, whose spare bits are random too."""
        parts = -(-self.code.dimension // 64)
        return raw_words(streams("messages"), blocks * parts).reshape(blocks, parts)

    def encoded(self, blocks: int, streams: Streams) -> tuple[Words, Words]:
        """Draw random messages, and return them and their codewords."""
        messages = self.messages(blocks, streams)
        return messages, self.encode(messages)

    def encode(self, messages: Words) -> Words:
        """Clear the spare bits of packed messages, and return their codewords."""
        messages[:, -1] &= np.uint64(2**64 - 1 >> -self.code.dimension % 64)
        return messages if self.bits.is_uncoded else self.encoder.packed(messages)

    def filled_up(self, words: Words, streams: Streams) -> Words:
        """Fill up each block's last symbol with random bits."""
        if not self.bits.is_padded:
            return words
        return framing.padded(words, self.code.length, streams("padding"))

    def send(self, blocks: int, streams: Streams) -> Sent:
        messages, words = self.encoded(blocks, streams)
        in_order, order, n = words, None, self.code.length
        if self._interleaves:
            in_order, order = framing.interleaved(words, n, streams("interleaver"))
        symbols = self.mapper.to_symbols(
            self.filled_up(in_order, streams), self.mapper.symbols_for(n)
        )
        return Sent(messages, symbols, words, order)

    def receive(self, observation: Observation, level: float, order: Integers | None) -> Floats:
        values = self.input.demapped(observation, level)
        return self.input.quantized(
            values if order is None else framing.deinterleaved(values, order)
        )

    def decide(self, received: Floats, level: float) -> Decisions:
        takes_llrs = self._core.decoding.takes_llrs
        return self._core.decisions(self.input.as_llrs(received, level) if takes_llrs else received)

    def points(self, decided: Decisions) -> Floats:
        return decided.points(self.encoder, np.empty(0, np.float32))

    def wrong_bits(self, sent: Sent, decided: Decisions) -> Integers:
        return self.counter.wrong_bits(sent.messages, sent.words, decided)

    def judged(self, sent: Sent, received: Floats, decided: Decisions, wrong: Integers) -> Errors:
        nearer = (
            None if self.code.exact else self.counter.nearer(sent.words, received, decided, wrong)
        )
        return Errors(wrong, nearer, decided.failed, decided.iterations)

    @property
    def plugins(self) -> list[Plugin]:
        return [*super().plugins, *self.modem.modulation.plugins]

    @property
    def work_keys(self) -> Sequence[object]:
        keys = self.modem.keys
        modem = [keys, rounded_fingerprint("", self.mapper.table)] if keys else []
        return [*modem, *self.batching.marks]

    def setting_at(self, level: float) -> dict[str, float]:
        return {"step": self.input.best_step(level)} if (self.modem.soft_bits or 0) > 1 else {}

    def with_setting(self, setting: dict[str, float]) -> Self:
        twin = copy.copy(self)
        twin.input = self.input.with_step(setting.get("step", 1.0))
        return twin

    def _pilot(self, streams: Streams, level: float) -> Observation:
        """Return what the channel makes of some blocks that are the same every time."""
        _, words = self.encoded(1 + _PILOT_BITS // self.code.length, streams)
        count = self.mapper.symbols_for(self.code.length)
        symbols = self.mapper.to_symbols(self.filled_up(words, streams), count)
        return self.transmit(symbols, level, streams)
