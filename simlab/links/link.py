"""What a simulation needs of a transmitter, a channel and a receiver together."""

import math
import warnings
from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Self

import numpy as np

from simlab.base.arrays import Floats, Integers, norms
from simlab.codes.batching import Batching
from simlab.errors import InputError, InputWarning
from simlab.lattices.lattice import Lattice
from simlab.lattices.receivers import Receiver
from simlab.links import snr
from simlab.links.channels.channel import Channel, Streams
from simlab.links.channels.observation import Observation
from simlab.links.importance.events import RareEvents, RareEventsAt, Sent
from simlab.plugins.decodable import Decodable, core_of


class Errors(NamedTuple):
    """The outcome of a batch."""

    wrong_bits: Integers  # There is one count for each block.
    # These are the blocks in which an inexact decoder chose a word that is nearer to its input than
    # the one sent, so that an exact decoder errs too. It is None if that was not checked.
    ml_errors: int | None = None


class Link(ABC):
    """The path of a block from a random message to the count of its wrong bits."""

    channel: Channel
    fingerprint: str  # This names what is sent, by its content. The receiver has no part in it.
    width: int  # The real values that a block takes on the channel.
    dimensions: int  # This is the width, unless a lattice lies in a subspace.
    values_per_symbol = 1  # It is 2 if symbols are complex.
    batching: Batching
    message_bits: int | None = None  # It is None if the messages are not bits.
    bits_per_dim: float | None = None  # It is None if there is no limit on power.
    judges_errors = False  # Whether `ml_errors` are counted, by the distances of the symbols.
    receiver: Receiver | None = None  # Only a constellation has a choice of receivers.

    def after(self, skipped: int) -> Self:
        """Return a twin that draws so many more blocks first, and counts no errors in them.

        Only a link whose two costs can differ needs this.
        """
        raise NotImplementedError

    def errors(
        self, blocks: int, level: float, streams: Streams, rare: RareEvents | None = None
    ) -> Errors:
        """Simulate some blocks, and count the wrong bits in each.

        With `rare`, the channel is drawn by importance sampling, and only its hits count.
        """
        sent = self.send(blocks, streams)
        if rare is None:
            observation = self.transmit(sent.symbols, level, streams)
            decided = self.decide(observation, level)
            wrong = self.wrong_bits(sent.messages, decided)
            if not self.judges_errors:
                return Errors(wrong)
            rows, (values, gains) = wrong > 0, observation
            factors = 1 if gains is None else gains[rows]
            chosen, true = (
                norms(values[rows] - factors * x[rows]) for x in (decided, sent.symbols)
            )
            return Errors(wrong, int(np.count_nonzero(chosen < true)))
        observation, hits, messages = rare.draw(sent, streams)
        decided = self.decide(observation, level)
        wrong = self.wrong_bits(sent.messages if messages is None else messages, decided)
        return Errors(np.pad(wrong * hits(decided), (0, blocks - len(wrong))))

    def transmit(self, symbols: Floats, level: float, streams: Streams) -> Observation:
        return self.channel.transmit(symbols, level, streams, self.values_per_symbol)

    @abstractmethod
    def noise_level(self, axis: snr.Axis, value: float) -> float:
        """Return σ, or a binary channel's probability. An unsuitable axis is an InputError."""

    @abstractmethod
    def send(self, blocks: int, streams: Streams) -> Sent:
        """Draw random messages, in an order that makes fewer blocks the start of more."""

    @abstractmethod
    def decide(self, observation: Observation, level: float) -> Floats:
        """Return the codeword or lattice point that the receiver chooses for each block."""

    @abstractmethod
    def wrong_bits(self, messages: Any, decided: Floats) -> Integers:
        """Count each block's wrong bits. If messages are not bits, a wrong block counts 1."""

    @abstractmethod
    def rare_events(self) -> RareEventsAt:
        """Prepare importance sampling, or raise an InputError that says why it is not valid."""

    @abstractmethod
    def check_gains(self) -> None:
        """Raise an InputError if the receiver cannot use the gains of a fading channel."""

    @abstractmethod
    def why_not_ml(self) -> str | None:
        """Say why the receiver is not maximum-likelihood on a built-in channel, or return None."""

    def nominal_db(self) -> float | None:
        """Return the gain on AWGN as the noise vanishes: over BPSK in Eb/N0, or over Z^n in VNR."""
        return None


class PowerLimitedLink(Link):
    """A link whose symbols have a finite mean energy, so that it is swept by Eb/N0 or Es/N0."""

    bits_per_dim: float
    energy: float  # The mean energy in one real dimension.
    why_no_vnr: str  # This message also says what to do instead.

    def noise_level(self, axis: snr.Axis, value: float) -> float:
        if axis == "ebn0_db":
            return snr.sigma_at_ebn0(value, self.energy, self.bits_per_dim)
        if axis == "esn0_db":
            return snr.sigma_at_esn0(value, self.energy * self.values_per_symbol)
        raise InputError(self.why_no_vnr)

    def gain_db_at(self, squared_distance: float) -> float:
        """Return the nominal gain over BPSK that so large a least distance gives."""
        return 10 * math.log10(squared_distance * self.bits_per_dim / (4 * self.energy))


def why_inexact(subject: Decodable) -> str | None:
    """Say that the decoder of a code or lattice is not exact, or return None if it is."""
    own = f"{type(subject).__name__} has its own closest"
    if core_of(subject).is_undeclared:
        return f"{own}, and does not declare exact = True"
    if core_of(subject).overrides("closest") and not subject.exact:
        return f'{own}, which need not call the inexact decoder "{subject.decoder}"'
    return None if subject.exact else f'decoder "{subject.decoder}" is not exact'


def check_weighted(lattice: Lattice) -> None:
    """Refuse a decoder that cannot use a fading channel's gains, and name any that is bypassed."""
    core = core_of(lattice)
    core.weighted_decoder()
    core.warn_if_overridden("closest", "fading uses the decoder's own weighted form")
    for choice in core.choices:
        warnings.warn(
            f'the decoder "{choice.decoding}" that is chosen in the {choice.key} of {lattice.name} '
            "has no effect, since in fading the lattice is searched as a whole",
            InputWarning,
            stacklevel=2,
        )
