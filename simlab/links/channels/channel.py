"""What every channel offers a link, and the two families of channel whose laws are known."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from simlab.base.arrays import Floats
from simlab.links.channels.observation import Observation
from simlab.plugins.components import Chosen

Streams = Callable[[str], np.random.Generator]  # It gives a batch's own generator for each purpose.


class Channel(ABC):
    """A channel with its parameters. A built-in one is a subclass under `register_channel`."""

    chosen: Chosen
    # True if the noise is just what the receiver assumes, so that an exact decoder is ML.
    matches_receiver = False
    fades = False  # True if every observation comes with gains.
    erases = False  # True if a bit may be received as 0, which says nothing of it.

    def __str__(self) -> str:
        return str(self.chosen)

    @property
    def as_gaussian(self) -> "GaussianChannel | None":
        """Itself, if it is known to add Gaussian noise."""
        return self if isinstance(self, GaussianChannel) else None

    @property
    def as_binary(self) -> "BinaryChannel | None":
        """Itself, if it takes bits and is swept by a probability."""
        return self if isinstance(self, BinaryChannel) else None

    @property
    def is_awgn(self) -> bool:
        return self.as_gaussian is not None and not self.fades

    @abstractmethod
    def transmit(
        self, symbols: Floats, level: float, streams: Streams, values_per_symbol: int = 1
    ) -> Observation:
        """Send one block in each row of real `symbols`, at the noise level of a sweep's point.

        That level is σ, or for a binary channel a probability. Any gains are real, not negative,
        and of the shape of the values. Draws must fill the blocks in order, so that fewer blocks
        get the start of the same noise.
        """


class Powers(NamedTuple):
    """A rule for averaging over |h|²: the mean of f is `weights @ f(values)`."""

    values: Floats
    weights: Floats


class GaussianChannel(Channel):
    """A known gain h of unit mean power, and then Gaussian noise."""

    matches_receiver = True
    coherence = 1  # So many symbols in a row share one gain.

    @property
    @abstractmethod
    def powers(self) -> Powers:
        """The distribution of |h|²."""

    @abstractmethod
    def log_mgf(self, s: Floats) -> Floats:
        """Return log E[exp(−s·|h|²)]."""

    def span(self, values_per_symbol: int) -> int:
        """Return how many real values in a row share one random gain."""
        return self.coherence * values_per_symbol if self.fades else 1

    def crossover(self, sigma: float) -> float:
        """Return the probability that a value which was sent as ±1 has the wrong sign."""
        return float(self.powers.weights @ ndtr(-np.sqrt(self.powers.values) / sigma))


class BinaryChannel(Channel):
    """A channel that harms each bit, sent as ±1, with the probability that is swept."""

    matches_receiver = True
    worst: float  # At this probability, nothing gets through.

    @abstractmethod
    def crossover(self, probability: float) -> float:
        """Return the probability that the best guess at an uncoded bit is wrong."""

    @abstractmethod
    def llr(self, probability: float) -> float:
        """Return the LLR of a bit that is received as +1."""

    @abstractmethod
    def capacity(self, probability: float) -> float:
        """Return the capacity, in bits for each bit that is sent."""
