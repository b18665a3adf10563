"""The rules for when to stop simulating a point. A rule is consulted after every batch."""

from dataclasses import dataclass
from typing import Any, Literal, Protocol

from simlab.engine.counts import ErrorCounts, Moments
from simlab.engine.intervals import ber_interval, bler_interval

Reason = Literal[
    "block_errors",
    "precision",
    "max_blocks",
    "max_seconds",
    "samples",
    "skipped",
    "interrupted",
    # A search has ended as it met its target, fell below the floor, or came to an end of the axis.
    "target",
    "floor",
    "sweep",
]


class Rule(Protocol):
    @property
    def most(self) -> int:
        """The largest number of blocks or samples that a point may take."""

    def progress(self, counts: Any, seconds: float) -> tuple[float, Reason]:
        """Return the completed share of the nearest target, and that target's name.

        The point ends when the share reaches 1.
        """


@dataclass(frozen=True)
class ErrorRule:
    """A rule that ends an error-rate point at the first target that it reaches.

    A target of None does not apply. `precision` is a target for an interval's half-width divided by
    its estimate. It applies to the BLER, and also to the BER if `message_bits` is given.
    """

    block_errors: int | None
    max_blocks: int
    max_seconds: float | None
    precision: float | None
    message_bits: int | None

    @property
    def most(self) -> int:
        return self.max_blocks

    def progress(self, counts: ErrorCounts, seconds: float) -> tuple[float, Reason]:
        shares: list[tuple[float, Reason]] = [
            (counts.block_errors / self.block_errors if self.block_errors else 0, "block_errors"),
            (self._precision_share(counts), "precision"),
            (counts.blocks / self.max_blocks, "max_blocks"),
            (seconds / self.max_seconds if self.max_seconds else 0, "max_seconds"),
        ]
        share, reason = max(shares, key=lambda pair: min(pair[0], 1))
        return min(share, 1), reason

    def _precision_share(self, counts: ErrorCounts) -> float:
        """Estimate what share of the work needed to reach `precision` is done.

        An interval narrows as the square root of the work. Of the BLER's and the BER's, the one
        that is wider relative to its estimate decides.
        """
        if not (self.precision and counts.block_errors):
            return 0
        low, high = bler_interval(counts)
        width = (high - low) * counts.blocks / counts.block_errors
        if self.message_bits:
            low, high = ber_interval(counts, self.message_bits)
            width = max(width, (high - low) * counts.blocks * self.message_bits / counts.bit_errors)
        return (2 * self.precision / width) ** 2


@dataclass(frozen=True)
class SampleRule:
    """A rule that ends a point after a fixed number of samples."""

    most: int

    def progress(self, counts: Moments, seconds: float) -> tuple[float, Reason]:
        return min(counts.samples / self.most, 1), "samples"
