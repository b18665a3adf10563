"""The ticks of a logarithmic axis, as many as its length has room for."""

import math

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import (
    Locator,
    LogFormatterSciNotation,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
)

_MOST_LABELS = 10


class Decades(Locator):
    """Labels every decade, or every second, third or fifth, counted from 1."""

    def __init__(self, minor: bool) -> None:
        self._minor = minor

    def __call__(self) -> list[float]:
        assert isinstance(self.axis, Axis)
        low, high = sorted(np.log10(np.clip(self.axis.get_view_interval(), 1e-300, 1e300)))
        decades = range(math.floor(low), math.ceil(high) + 1)
        room = min(max(self.axis.get_tick_space() * 1.3, 3), _MOST_LABELS)
        stride = next(s for s in (1, 2, 3, 5, 10, 20, 50, 100, 200) if high - low < s * room)
        if stride > 1:
            wanted = (k for k in decades if (k % stride > 0) == self._minor)
            return [] if self._minor and stride > 5 else [10.0**k for k in wanted]
        labelled = (1,) if high - low >= 1.5 else (1, 2, 5) if high - low >= 0.7 else range(1, 10)
        if high - low < 0.35 and not self._minor:
            return list(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(10**low, 10**high))
        factors = [m for m in range(1, 10) if (m not in labelled) == self._minor]
        return [m * 10.0**k for k in decades for m in factors]


def mark_decades(axis: Axis) -> None:
    axis.set_major_locator(Decades(minor=False))
    axis.set_minor_locator(Decades(minor=True))
    axis.set_major_formatter(LogFormatterSciNotation(minor_thresholds=(math.inf, math.inf)))
    axis.set_minor_formatter(NullFormatter())


def mark_doublings(axis: Axis) -> None:
    axis.set_major_locator(LogLocator(2, numticks=12))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(NullLocator())
