"""One batch of an error-rate experiment."""

from dataclasses import dataclass
from functools import partial

from simlab.engine.counts import ErrorCounts
from simlab.engine.streams import place_within, stream
from simlab.kernels.links.tally import tally
from simlab.links.importance.events import RareEvents
from simlab.links.link import Link
from simlab.links.shortcuts.shortcut import Shortcut
from simlab.links.snr import Axis


@dataclass(frozen=True)
class ErrorTrial:
    """Puts random messages through a link, at one point of a sweep."""

    link: Link
    axis: Axis
    value: float
    seed: int
    rare: RareEvents | None = None  # With this, the trial is by importance sampling.
    shortcut: Shortcut | None = None

    @property
    def cost_per_block(self) -> int:
        return self.link.batching.counted

    def __call__(self, batch: int, size: int) -> ErrorCounts:
        link = self.link
        name = f"{link.fingerprint} {self.axis}={self.value + 0.0!r}"
        drawn, skipped = place_within(link.batching.drawn, link.batching.counted, batch)
        streams = partial(stream, self.seed, name, drawn)
        level = link.noise_level(self.axis, self.value)
        if self.shortcut and not self.rare:
            wrong, ml_errors = self.shortcut.wrong_bits(size, level, streams), None
        else:
            part = link.after(skipped) if skipped else link
            wrong, ml_errors = part.errors(skipped + size, level, streams, self.rare)
        blocks, total, squares = map(int, tally(wrong))
        bits = (0, 0) if link.message_bits is None else (total, squares)
        judged = (0, 0) if ml_errors is None else (size, ml_errors)
        return ErrorCounts(size, blocks, *bits, *judged)
