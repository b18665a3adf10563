"""A binary linear code, whose bits a modulation puts on the channel."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from simlab.base.arrays import Floats, Integers
from simlab.base.fingerprints import fingerprint
from simlab.codes import batching, gf2
from simlab.codes.batching import Batching
from simlab.codes.code import Code
from simlab.codes.decoders.hard import is_hard
from simlab.errors import InputError
from simlab.kernels.codes.binary import Words
from simlab.kernels.links import signalling
from simlab.kernels.links.raw_words import raw_words
from simlab.links import framing, snr, soft_bits
from simlab.links.channels.awgn import Awgn
from simlab.links.channels.binary import Bec, Bsc
from simlab.links.channels.channel import BinaryChannel, Channel, GaussianChannel, Streams
from simlab.links.channels.fading import Fading
from simlab.links.channels.observation import Observation
from simlab.links.importance import codewords, flips, symbols
from simlab.links.importance.events import RareEvents, RareEventsAt, Sent
from simlab.links.link import Errors, PowerLimitedLink, why_inexact
from simlab.links.modulations.mapper import Mapper
from simlab.plugins.components import Chosen
from simlab.plugins.decodable import core_of

_QUICK_WEIGHTS = 26  # A walk through 2^26 codewords takes under a second.
_PILOT_BITS = 1 << 18


@dataclass(frozen=True)
class Modem:
    """All that lies between a code and its channel. Past the mapper, fields are a scheme's keys."""

    mapper: Mapper
    modulation: Chosen
    demapper: str = "exact"
    interleave: bool = False
    soft_bits: int | None = None

    @property
    def keys(self) -> dict[str, Any]:
        """Those keys that differ from their defaults."""
        usual = self.modulation.component.built_in and self.mapper.is_bpsk
        keys = {} if usual else {"modulation": self.modulation.keys}
        given = ((field, getattr(self, field.name)) for field in fields(self)[2:])
        return keys | {field.name: value for field, value in given if value != field.default}


class CodedLink(PowerLimitedLink):
    """Encodes, maps, demaps and decodes. A message is kept as its codeword, packed into words."""

    message_bits: int
    skipped = 0  # So many blocks at the start of a batch are drawn, but not decoded or counted.
    step = 1.0  # With `soft_bits`, this is the width of a cell of the receiver's quantizer.

    def __init__(self, code: Code, modem: Modem, channel: Channel) -> None:
        self.code, self.modem, self.mapper, self.channel = code, modem, modem.mapper, channel
        core_of(code).warn_if_overridden("encode", "a simulation encodes with the generator matrix")
        core_of(code).warn_if_overridden("decode", "a simulation calls closest")
        self.values_per_symbol = per_symbol = self.mapper.values_per_symbol
        self._symbols = self.mapper.symbols_for(code.length)
        self.is_padded = code.length % self.mapper.bits_per_symbol > 0
        self.width = self.dimensions = self._symbols * per_symbol
        self.message_bits, self.energy = code.dimension, 1 / per_symbol
        self.bits_per_dim = code.rate * self.mapper.bits_per_symbol / per_symbol
        self.fingerprint = fingerprint("code", code.generator)
        self.is_uncoded = np.count_nonzero(code.generator) == code.generator.trace() == code.length
        self.why_no_vnr = (
            f"{code.name} is a code, which has no volume-to-noise ratio; sweep ebn0_db or esn0_db, "
            "or make it a lattice with lattice: construction-a"
        )

    @cached_property
    def batching(self) -> Batching:  # type: ignore[override]
        if not self.decides_each_value:
            return batching.of_code(self.code)
        if self.mapper.is_bpsk:
            return batching.of_code(self.code)._replace(marks=())
        return Batching(cost := -(-self.width // 2), cost)

    @property
    def decides_each_value(self) -> bool:
        """Whether each real value is decided alone, by signs, after Gaussian noise."""
        code, separate = self.code, self.mapper.table.shape[1] == 1
        by_signs = not core_of(code).has_outside_code and (code.exact or self.decides_hard)
        return self.is_uncoded and by_signs and separate and isinstance(self.channel, Awgn | Fading)

    def after(self, skipped: int) -> Self:
        twin = copy.copy(self)
        twin.skipped = skipped
        return twin

    def noise_level(self, axis: snr.Axis, value: float) -> float:
        return value if axis == "probability" else super().noise_level(axis, value)

    def errors(
        self, blocks: int, level: float, streams: Streams, rare: RareEvents | None = None
    ) -> Errors:
        if rare:
            return super().errors(blocks, level, streams, rare)
        words = sent = self.codewords(blocks, streams)
        if self.interleaves:
            sent, order = framing.interleaved(words, self.code.length, streams("interleaver"))
        soft = self.soft_values(
            self.transmit(self._modulated(sent, streams), level, streams), level
        )
        soft = self.decoder_input(framing.deinterleaved(soft, order) if self.interleaves else soft)
        wrong = self.wrong_bits(words, decided := self._decoded(soft))
        if self.code.exact:
            return Errors(wrong)
        return Errors(wrong, self._nearer(words[wrong > 0], soft[wrong > 0], decided[wrong > 0]))

    def send(self, blocks: int, streams: Streams) -> Sent:
        words = self.codewords(blocks, streams)
        return Sent(words, self._modulated(words, streams))

    def decide(self, observation: Observation, level: float) -> Floats:
        return self._decoded(self.decoder_input(self.soft_values(observation, level)))

    def wrong_bits(self, messages: Words, decided: Floats) -> Integers:
        wrong = np.empty(len(messages), np.int32)
        signalling.count_wrong_bits(messages, decided, self.unencoder, wrong)
        wrong[: self.skipped] = 0
        return wrong

    def best_step(self, level: float, streams: Streams) -> float:
        """Choose the step of `soft_bits` for one noise level, from some pilot blocks."""
        assert self.modem.soft_bits
        sent = self.send(1 + _PILOT_BITS // self.code.length, streams)
        values = self.soft_values(self.transmit(sent.symbols, level, streams), level)
        return soft_bits.best_step(values, self.mapper.llr_unit(level), self.modem.soft_bits)

    def with_step(self, step: float) -> Self:
        twin = copy.copy(self)
        twin.step = step
        return twin

    def check_gains(self) -> None:
        """The gains go into the soft values, which every decoder takes."""

    @property
    def bits_are_independent(self) -> bool:
        """Whether the channel is known to treat every bit alike, and apart from all others."""
        if isinstance(self.channel, GaussianChannel):
            return self.mapper.is_antipodal and self.channel.span(self.values_per_symbol) == 1
        return isinstance(self.channel, BinaryChannel)

    @property
    def interleaves(self) -> bool:
        """Whether bits are permuted. That is left out where it could change no error rate."""
        return self.modem.interleave and not (self.bits_are_independent or self.is_uncoded)

    @property
    def decides_hard(self) -> bool:
        """Whether the decision is a codeword that is nearest to the bits' signs."""
        signs_only = self.modem.soft_bits == 1 or isinstance(self.channel, Bsc)
        return is_hard(self.code) or (self.code.exact and signs_only)

    @property
    def crossover(self) -> Callable[[float], float] | None:
        """If the link amounts to hard decoding on a BSC, the map from a noise level to its p."""
        channel, amplitude = self.channel, self.mapper.amplitude
        if self.decides_hard and self.bits_are_independent and not isinstance(channel, Bec):
            assert isinstance(channel, GaussianChannel | BinaryChannel)
            return lambda level: channel.crossover(level / amplitude)
        return None

    def why_not_ml(self) -> str | None:
        if isinstance(self.channel, BinaryChannel) and self.decides_hard:
            return None
        if not self.code.exact:
            return why_inexact(self.code)
        if bits := self.modem.soft_bits:
            return f"the decoder's input is quantized to {bits} bit{'s' * (bits > 1)}"
        nearest_point = self.is_uncoded and self.modem.demapper == "max-log" and not self.is_padded
        if self.mapper.bits_per_row > 1 and not nearest_point:
            return "the bits of a symbol are demapped one by one"
        return None

    def rare_events(self) -> RareEventsAt:
        if not (self.code.exact or is_hard(self.code)):
            raise InputError(str(why_inexact(self.code)))
        if crossover := self.crossover:
            return flips.around_codewords(self.code, crossover)
        if not isinstance(self.channel, GaussianChannel):
            raise InputError("it has no sampler of erasures")
        if self.is_uncoded and (self.mapper.bits_per_row > 1 or not self.bits_are_independent):
            return symbols.near_thresholds(self.mapper, self.code.length, self.channel)
        if not self.mapper.is_antipodal:
            raise InputError(f"the errors of a code on {self.mapper.name} have no simple form")
        if not self.bits_are_independent:
            raise InputError("several bits share each gain")
        if self.modem.soft_bits:
            raise InputError("quantized values can cause an error short of halfway to a neighbour")
        return codewords.around_codewords(self.code, self.channel, self.mapper.amplitude)

    def nominal_db(self) -> float | None:
        code, hard = self.code, self.decides_hard
        slow = (
            min(code.dimension, code.length - code.dimension) > _QUICK_WEIGHTS - code.length // 256
        )
        if self.is_uncoded and (code.exact or hard):
            return self.gain_db_at(self.mapper.least_squared_distance)
        if slow or not (hard or self.why_not_ml() is None) or not self.mapper.is_antipodal:
            return None
        # Hard decisions first fail at the lightest pattern that is not always corrected.
        flipped = (code.min_distance + 1) // 2 if hard else code.min_distance
        return self.gain_db_at(self.mapper.least_squared_distance * flipped)

    def messages(self, blocks: int, streams: Streams) -> Words:
        """Draw packed messages, whose spare bits are random too."""
        parts = -(-self.message_bits // 64)
        return raw_words(streams("messages"), blocks * parts).reshape(blocks, parts)

    def codewords(self, blocks: int, streams: Streams) -> Words:
        """Draw random messages, and return their packed codewords."""
        messages = self.messages(blocks, streams)
        if self.is_uncoded:
            messages[:, -1] &= np.uint64(2**64 - 1 >> -self.message_bits % 64)
            return messages
        words = np.empty((blocks, len(self._encoder)), np.uint64)
        signalling.encode(messages, self._encoder, words)
        return words

    def filled_up(self, words: Words, streams: Streams) -> Words:
        """Fill up each block's last symbol with random bits."""
        return (
            framing.padded(words, self.code.length, streams("padding")) if self.is_padded else words
        )

    def _modulated(self, words: Words, streams: Streams) -> Floats:
        return self.mapper.to_symbols(self.filled_up(words, streams), self._symbols)

    def soft_values(self, observation: Observation, level: float) -> Floats:
        exact = self.modem.demapper == "exact"
        return self.mapper.soft_values(observation, level, exact=exact)[:, : self.code.length]

    def decoder_input(self, values: Floats) -> Floats:
        bits = self.modem.soft_bits
        return soft_bits.quantized(values, bits, self.step) if bits else values

    def _decoded(self, soft: Floats) -> Floats:
        decided = core_of(self.code).closest_signed(soft[self.skipped :])
        if not self.skipped:
            return decided
        return np.vstack([np.ones((self.skipped, self.code.length), decided.dtype), decided])

    def _nearer(self, words: Words, soft: Floats, decided: Floats) -> int:
        """Count the blocks whose decided message has a codeword nearer to `soft` than was sent."""
        rivals = self.code.encode(core_of(self.code).messages_of(decided)).astype(np.int8)
        changes = rivals - gf2.unpacked(words, self.code.length)
        return int(np.count_nonzero((changes * soft).sum(axis=1, dtype=np.float64) < 0))

    @cached_property
    def _encoder(self) -> Words:
        return signalling.tables(self.code.generator)

    @cached_property
    def unencoder(self) -> Words:
        """The tables that take a codeword to its message."""
        if self.is_uncoded:
            return np.empty((0, 0, 16), np.uint64)
        single_bits = 1 - 2 * np.eye(self.code.length, dtype=np.float32)
        return signalling.tables(core_of(self.code).messages_of(single_bits))
