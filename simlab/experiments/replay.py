"""Checks that a plugin still behaves as it did when some stored work was done.

A digest of the plugin's code cannot see a data file that it reads, or a library that it calls. So
each point stores its first batch's counts and a probe of the plugin, and both are made again before
any count is added to it.
"""

import functools
import warnings
from collections.abc import Callable, Sequence

import numpy as np

from simlab.engine.counts import Counts, ErrorCounts
from simlab.errors import InputWarning
from simlab.experiments.kinds.planned import Planned
from simlab.experiments.storage.record import PointRecord

_TOLERANCE = 1e-6  # This allows for another processor's rounding in float32.


class Replayer:
    """Records and checks the behaviour of one scheme."""

    def __init__(self, planned: Planned) -> None:
        self._planned = planned

    @functools.cached_property
    def probe(self) -> list[float]:
        return self._planned.probe() if self._planned.has_outside_code else []

    def evidence(self, first_batch: Counts) -> list[float]:
        """Return what a point should store. A scheme with no plugin needs nothing."""
        return [*_replayed(first_batch), *self.probe] if self._planned.has_outside_code else []

    def confirms(self, stored: PointRecord) -> bool:
        """Whether the stored work could have been done by the scheme as it is now."""
        if not stored.replay:
            return True
        trial, size = self._planned.trial(stored), int(stored.replay[0])
        if agree(now := self.evidence(trial(0, size)), stored.replay):
            return True
        if agree(now, [*_replayed(trial(0, size)), *self._planned.probe()]):
            return False
        self.warn(
            "its plugin does not repeat its own results, so an edit to it may go unnoticed; "
            "draw random numbers only from the generator that simlab passes, or from a fixed seed"
        )
        return True

    def warn(self, message: str) -> None:
        warnings.warn(f"{self._planned.description.label}: {message}", InputWarning, stacklevel=2)


def _replayed(counts: Counts) -> list[float]:
    """Return the counts that release 0.2.0 had, so that its evidence can still be compared."""
    values = list(vars(counts).values())
    return values[:6] if isinstance(counts, ErrorCounts) else values


def agree(first: Sequence[float], second: Sequence[float]) -> bool:
    return len(first) == len(second) and np.allclose(first, second, _TOLERANCE, _TOLERANCE)


def surely_differs(probe: Callable[[], list[float]], expected: Sequence[float]) -> bool:
    """Whether a probe repeats its own result, and that result is not the one expected."""
    found = probe()
    return not agree(found, expected) and agree(found, probe())
