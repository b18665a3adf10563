"""One batch of each kind of experiment."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from simlab.base.arrays import Floats, norms
from simlab.engine.counts import Distortion, ErrorCounts, Moments
from simlab.engine.streams import blocks_before, stream
from simlab.links.importance_sampling import RareNoise
from simlab.links.link import Scheme
from simlab.links.snr import Axis
from simlab.models import awgn
from simlab.quantizing.coder import Coder, Setting
from simlab.quantizing.sources import Source

Channel = Callable[[Floats, float, np.random.Generator], Floats]


class Quantizer(Protocol):
    @property
    def fingerprint(self) -> str: ...

    @property
    def effort(self) -> int: ...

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
    channel: Channel | None = None  # if not AWGN

    @property
    def effort(self) -> int:
        return self.scheme.effort

    def __call__(self, batch: int, size: int) -> ErrorCounts:
        scheme = self.scheme
        name = f"{scheme.fingerprint} {self.axis}={self.decibels + 0.0!r}"
        streams = partial(stream, self.seed, name, batch)
        sigma = scheme.sigma(self.axis, self.decibels)
        messages, points = scheme.send(size, streams("messages"))
        if self.rare is None:
            decided = scheme.decide((self.channel or awgn)(points, sigma, streams("noise")), sigma)
            wrong = scheme.wrong_bits(messages, decided)
        else:
            noise, hits = self.rare.draw(points, streams)
            decided = scheme.decide(points + noise, sigma)
            wrong = scheme.wrong_bits(messages, decided) * hits(decided - points)
        wrong = wrong[wrong > 0].astype(np.int64)
        if self.scheme.message_bits is None:
            return ErrorCounts(size, len(wrong))
        return ErrorCounts(size, len(wrong), int(wrong.sum()), int(wrong @ wrong))


@dataclass(frozen=True)
class SecondMomentTrial:
    """Uniform samples through a quantizer."""

    quantizer: Quantizer
    seed: int

    @property
    def effort(self) -> int:
        return self.quantizer.effort

    def __call__(self, batch: int, size: int) -> Moments:
        random = stream(self.seed, self.quantizer.fingerprint, batch, "source")
        errors = self.quantizer.normalized_errors(size, random)
        return Moments(size, float(errors.sum()), float(np.square(errors).sum()))


@dataclass(frozen=True)
class DistortionTrial:
    """Blocks of a source through a tuned quantizer."""

    coder: Coder
    setting: Setting
    source: Source
    name: str
    seed: int

    @property
    def effort(self) -> int:
        return self.coder.effort

    def __call__(self, batch: int, size: int) -> Distortion:
        first = blocks_before(self.effort, batch)
        random = stream(self.seed, self.name, batch, "source")
        x = self.source.draw(range(first, first + size), self.coder.n, random, "scoring")
        found, bits = self.coder.quantize(x, self.setting)
        errors = norms(x - found) / self.coder.n
        rates = np.zeros(size) if bits is None else bits / self.coder.n
        terms = errors, errors**2, rates, rates**2, errors * rates, norms(x) / self.coder.n
        return Distortion(size, *(float(term.sum()) for term in terms))
