"""When a point ends. A rule is asked after every batch."""

from dataclasses import dataclass
from typing import Literal

from simlab.engine.counts import ErrorCounts, Moments

Reason = Literal["block_errors", "max_blocks", "max_seconds", "samples", "skipped", "interrupted"]


@dataclass(frozen=True)
class ErrorRule:
    block_errors: int | None
    max_blocks: int
    max_seconds: float | None

    @property
    def most(self) -> int:
        return self.max_blocks

    def progress(self, counts: ErrorCounts, seconds: float) -> tuple[float, Reason]:
        """The share of the nearest target that is done, and which it is. At 1 the point ends."""
        shares: list[tuple[float, Reason]] = [
            (counts.block_errors / self.block_errors if self.block_errors else 0, "block_errors"),
            (counts.blocks / self.max_blocks, "max_blocks"),
            (seconds / self.max_seconds if self.max_seconds else 0, "max_seconds"),
        ]
        share, reason = max(shares, key=lambda pair: min(pair[0], 1))
        return min(share, 1), reason


@dataclass(frozen=True)
class SampleRule:
    most: int

    def progress(self, counts: Moments, seconds: float) -> tuple[float, Reason]:
        return counts.samples / self.most, "samples"
