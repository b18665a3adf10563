"""One batch of an error-rate experiment."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from simlab.engine.counts import ErrorCounts
from simlab.engine.streams import stream
from simlab.links.importance.events import RareEvents
from simlab.links.link import Link
from simlab.links.snr import Axis


@dataclass(frozen=True)
class ErrorTrial:
    """Puts random messages through a link, at one point of a sweep."""

    link: Link
    axis: Axis
    value: float
    seed: int
    rare: RareEvents | None = None  # With this, the trial is by importance sampling.

    @property
    def cost_per_block(self) -> int:
        return self.link.cost_per_block

    def __call__(self, batch: int, size: int) -> ErrorCounts:
        link = self.link
        name = f"{link.fingerprint} {self.axis}={self.value + 0.0!r}"
        streams = partial(stream, self.seed, name, batch)
        wrong, ml_errors = link.errors(
            size, link.noise_level(self.axis, self.value), streams, self.rare
        )
        wrong = wrong[wrong > 0].astype(np.int64)
        bits = (0, 0) if link.message_bits is None else (int(wrong.sum()), int(wrong @ wrong))
        judged = (0, 0) if ml_errors is None else (size, ml_errors)
        return ErrorCounts(size, len(wrong), *bits, *judged)
