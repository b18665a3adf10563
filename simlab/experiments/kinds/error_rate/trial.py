"""One batch of an error-rate experiment."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from simlab.base.arrays import Integers, Mask
from simlab.base.cancelling import checkpoint
from simlab.engine.counts import ErrorCounts
from simlab.engine.streams import place_within, stream, stream_seed
from simlab.engine.workers import Batch
from simlab.errors import InputError
from simlab.kernels.links.tally import tally
from simlab.links.importance.events import RareEvents
from simlab.links.link import Errors, Link
from simlab.links.shortcuts.shortcut import Shortcut, Span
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
        return self._counts([(batch, size)])[0]

    def together(self, batches: list[Batch]) -> Iterator[ErrorCounts]:
        """Yield the counts of consecutive batches, of which a shortcut may take several at once."""
        most = self.shortcut.joined_blocks if self.shortcut and not self.rare else 0
        count = max(1, most // max(size for _, size in batches))
        for start in range(0, len(batches), count):
            checkpoint()
            try:
                counts = self._counts(batches[start : start + count])
            except InputError:
                if count == 1:
                    raise
                return  # The caller takes the rest singly, so that those before the fault count.
            yield from counts

    def _counts(self, batches: list[Batch]) -> list[ErrorCounts]:
        link, spans = self.link, self._spans(batches)
        level = link.profile.noise_level(self.axis, self.value)
        if self.shortcut and not self.rare:
            errors = self.shortcut.errors(spans, level)
        else:
            ((streams, _, first, stop),) = spans
            errors = link.errors(stop, level, streams, self.rare, first)
        sizes = np.array([size for _, size in batches])
        return _by_batch(errors, sizes, has_bits=link.profile.message_bits is not None)

    def _spans(self, batches: list[Batch]) -> list[Span]:
        """Find the batches among those in which random numbers are drawn, which may be larger."""
        costs, name = (
            self.link.batching,
            f"{self.link.fingerprint} {self.axis}={self.value + 0.0!r}",
        )
        spans: list[Span] = []
        for batch, size in batches:
            drawn, first = place_within(costs.drawn, costs.counted, batch)
            if spans and first:
                spans[-1] = spans[-1]._replace(stop=first + size)
            else:
                key = self.seed, name, drawn
                spans.append(
                    Span(partial(stream, *key), partial(stream_seed, *key), first, first + size)
                )
        return spans


def _by_batch(errors: Errors, sizes: Integers, *, has_bits: bool) -> list[ErrorCounts]:
    """Add up the outcomes of the blocks, in batches of these sizes."""
    wrong, nearer, failed, iterations = errors
    starts, none = sizes.cumsum() - sizes, 0 * sizes

    def sums(values: Integers | Mask) -> Integers:
        return np.add.reduceat(values, starts, dtype=np.int64)

    blocks, total, squares = tally(wrong, sizes)
    columns = [sizes, blocks, *((total, squares) if has_bits else (none, none))]
    columns += 2 * [none] if nearer is None else [sizes, sums(nearer)]
    columns += 3 * [none] if failed is None else [sizes, sums(failed), sums((wrong > 0) & ~failed)]
    columns += 2 * [none] if iterations is None else [sizes, sums(iterations)]
    return [ErrorCounts.of(row) for row in np.column_stack(columns).tolist()]
