"""One batch of each kind of experiment."""

from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from simlab.arrays import Floats
from simlab.engine.counts import ErrorCounts, Moments
from simlab.engine.streams import stream
from simlab.schemes.channel import Axis, add_noise
from simlab.schemes.rare import RareNoise
from simlab.schemes.scheme import Scheme


class Quantizer(Protocol):
    @property
    def fingerprint(self) -> str: ...

    @property
    def width(self) -> int: ...

    def normalized_errors(self, samples: int, random: np.random.Generator) -> Floats: ...


@dataclass(frozen=True)
class ErrorTrial:
    """Random messages through the encoder, the channel and the decoder, at one point.

    With `rare` noise, only its hits count as errors.
    """

    scheme: Scheme
    axis: Axis
    decibels: float
    seed: int
    rare: RareNoise | None = None

    @property
    def width(self) -> int:
        return self.scheme.width

    def __call__(self, batch: int, size: int) -> ErrorCounts:
        scheme = self.scheme
        name = f"{scheme.fingerprint} {self.axis}={self.decibels + 0.0!r}"
        streams, sigma = (
            partial(stream, self.seed, name, batch),
            scheme.sigma(self.axis, self.decibels),
        )
        messages, points = scheme.send(size, streams("messages"))
        if self.rare is None:
            decided = scheme.decide(add_noise(points, sigma, streams("noise")), sigma)
            wrong = scheme.wrong_bits(messages, decided)
        else:
            noise, hits = self.rare.draw(points, streams)
            decided = scheme.decide(points + noise, sigma)
            wrong = scheme.wrong_bits(messages, decided) * hits(decided - points)
        wrong = wrong[wrong > 0]
        if self.scheme.message_bits is None:
            return ErrorCounts(size, len(wrong))
        return ErrorCounts(size, len(wrong), int(wrong.sum()), int(wrong @ wrong))


@dataclass(frozen=True)
class SecondMomentTrial:
    """Uniform samples through a quantizer."""

    quantizer: Quantizer
    seed: int

    @property
    def width(self) -> int:
        return self.quantizer.width

    def __call__(self, batch: int, size: int) -> Moments:
        random = stream(self.seed, self.quantizer.fingerprint, batch, "source")
        errors = self.quantizer.normalized_errors(size, random)
        return Moments(size, float(errors.sum()), float(np.square(errors).sum()))
