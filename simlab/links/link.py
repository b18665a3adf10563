"""The one pipeline of a simulation: a transmitter, a channel, a receiver, and a count of errors."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from simlab.base.arrays import Floats, Integers, Mask, norms
from simlab.codes.batching import Batching
from simlab.errors import InputWarning
from simlab.lattices.lattice import Lattice
from simlab.links.channels.channel import Streams
from simlab.links.channels.observation import Observation
from simlab.links.importance.events import RareEvents, Sent
from simlab.links.profile import Profile
from simlab.plugins.decodable import core_of
from simlab.plugins.records import Plugin


class Errors(NamedTuple):
    """The outcome of each block of a batch. What was not checked, or not reported, is None."""

    wrong_bits: Integers  # If messages are not bits, a wrong block counts 1.
    # In these blocks, an inexact decoder chose a word that is nearer to its input than the one
    # sent, so that an exact decoder errs too.
    nearer: Mask | None = None
    failed: Mask | None = None
    iterations: Integers | None = None

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Put the outcomes of one link's blocks one after another."""
        fields: list[Any] = [
            each[0] if each[0] is None or len(each) == 1 else np.concatenate(each)
            for each in zip(*parts, strict=True)
        ]
        return cls(*fields)


class Link(ABC):
    """The path of a block from a random message to the count of its wrong bits."""

    def __init__(
        self, profile: Profile, fingerprint: str, batching: Batching | None = None
    ) -> None:
        self.profile, self.channel = profile, profile.channel
        self.fingerprint = fingerprint  # This names what is sent. The receiver has no part in it.
        self.batching = batching or Batching(cost := core_of(profile.subject).cost_per_block, cost)

    def errors(
        self,
        blocks: int,
        level: float,
        streams: Streams,
        rare: RareEvents | None = None,
        first: int = 0,
    ) -> Errors:
        """Draw some blocks, and decode those from the `first` on.

        With `rare`, the channel is drawn by importance sampling, and only its hits count.
        """
        sent, kept = self.send(blocks, streams), slice(first, None)
        if rare is None:
            observation = self.transmit(sent.symbols, level, streams)
        else:
            observation, hits, messages = rare.draw(sent, streams)
            sent = sent if messages is None else replace(sent, messages=messages)
        values, gains = observation
        sent = sent.of_rows(kept)
        observation = Observation(values[kept], None if gains is None else gains[kept])
        received = self.receive(observation, level, sent.order)
        decided = self.decide(received, level)
        wrong = self.wrong_bits(sent, decided)
        if rare is None:
            return self.judged(sent, received, decided, wrong)
        wrong = wrong * hits(self.points(decided), kept)
        return Errors(np.pad(wrong, (0, blocks - first - len(wrong))))

    def transmit(self, symbols: Floats, level: float, streams: Streams) -> Observation:
        return self.channel.transmit(symbols, level, streams, self.profile.values_per_symbol)

    @abstractmethod
    def send(self, blocks: int, streams: Streams) -> Sent:
        """Draw random messages, in an order that makes fewer blocks the start of more."""

    def receive(self, observation: Observation, level: float, order: Integers | None) -> Any:
        """Return what the decoder works from. `order` is that of any interleaver."""
        return observation

    @abstractmethod
    def decide(self, received: Any, level: float) -> Any:
        """Return the decision for each block, which is a point unless the link says otherwise."""

    def points(self, decided: Any) -> Floats:
        """Return decisions as codewords or lattice points."""
        return np.asarray(decided)

    @abstractmethod
    def wrong_bits(self, sent: Sent, decided: Any) -> Integers:
        """Count each block's wrong bits."""

    def judged(self, sent: Sent, received: Any, decided: Any, wrong: Integers) -> Errors:
        """Add what more is known of each block. Here, that is whether a wrong point is nearer."""
        if self.profile.subject.exact or self.profile.constellation:
            return Errors(wrong)
        nearer, (values, gains) = wrong > 0, received
        factors = 1 if gains is None else gains[nearer]
        chosen, true = (
            norms(values[nearer] - factors * x[nearer]) for x in (decided, sent.symbols)
        )
        nearer[nearer] = chosen < true
        return Errors(wrong, nearer)

    def check_gains(self) -> None:  # noqa: B027  (Soft values carry the gains to any decoder.)
        """Raise an InputError if the receiver cannot use the gains of a fading channel."""

    @property
    def plugins(self) -> list[Plugin]:
        """The plugins that it uses, but for those of its code or lattice."""
        return list(self.channel.chosen.plugins)

    @property
    def work_keys(self) -> Sequence[object]:
        """Whatever else its counts depend on, beyond its code or lattice and its channel."""
        return ()

    def setting_at(self, level: float) -> dict[str, float]:
        """Find whatever the receiver must be tuned to at one noise level, from pilot blocks."""
        return {}

    def with_setting(self, setting: dict[str, float]) -> Self:
        return self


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
