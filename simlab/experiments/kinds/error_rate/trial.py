"""One batch of an error-rate experiment."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from simlab.engine.counts import ErrorCounts
from simlab.engine.streams import place_within, stream
from simlab.kernels.links.tally import tally
from simlab.links.importance.events import RareEvents
from simlab.links.link import Errors, Link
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
        level = link.profile.noise_level(self.axis, self.value)
        if self.shortcut and not self.rare:
            errors = Errors(self.shortcut.wrong_bits(size, level, streams))
        else:
            errors = link.errors(skipped + size, level, streams, self.rare, skipped)
        return _counts(errors, has_bits=link.profile.message_bits is not None)


def _counts(errors: Errors, *, has_bits: bool) -> ErrorCounts:
    wrong, nearer, failed, iterations = errors
    size, (blocks, total, squares) = len(wrong), map(int, tally(wrong))
    counts = {"bit_errors": total, "bit_error_squares": squares} if has_bits else {}
    if nearer is not None:
        counts |= {"judged_blocks": size, "ml_errors": int(np.count_nonzero(nearer))}
    if failed is not None:
        counts |= {"flagged_blocks": size, "failures": int(np.count_nonzero(failed))}
        counts |= {"undetected_errors": blocks - int(np.count_nonzero(wrong[failed]))}
    if iterations is not None:
        counts |= {"iterated_blocks": size, "iterations": int(iterations.sum(dtype=np.int64))}
    return ErrorCounts(size, blocks, **counts)
