"""What every importance sampler offers a link.

Each error is assigned to just one of many events, whose probabilities are known, and which it
implies. An event is chosen in proportion to its probability, the channel is drawn given that event,
and the draw is a hit if the real receiver makes an error that is assigned to it. The error rate is
then the share of hits times `total`, the sum of those probabilities. The share is binomial, as in
plain sampling.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from simlab.base.arrays import Floats, Integers, Mask, norms
from simlab.links.channels.channel import Streams
from simlab.links.channels.observation import Observation

# Such a function takes the points that the receiver chose for a slice of a batch, and that slice.
Hits = Callable[[Floats, slice], Mask]


@dataclass(frozen=True)
class Sent:
    """A batch of blocks as it leaves the transmitter, with one block in each row."""

    messages: Any  # They are in the link's own form. Only the counting of errors may look at them.
    symbols: Floats
    words: Any = None  # These are a binary code's packed codewords.
    order: Integers | None = None  # This is any interleaver's, and the receiver knows it.

    def of_rows(self, rows: slice) -> "Sent":
        fields: list[Any] = [None if each is None else each[rows] for each in vars(self).values()]
        return Sent(*fields)


class Draw(NamedTuple):
    """A batch of received vectors, with the test of which decisions on them are hits."""

    observation: Observation
    hits: Hits
    # These are the observed blocks' messages, or None for those that were sent. A sampler may
    # choose them itself, and may leave out blocks that are sure to miss, which makes fewer rows.
    messages: Any = None


@dataclass(frozen=True)
class RareEvents:
    """An importance sampler at one noise level."""

    total: float
    draw: Callable[[Sent, Streams], Draw]  # This stands in for the channel.


RareEventsAt = Callable[[float], RareEvents]  # This builds the sampler for a noise level.


def beyond(threshold: Floats, uniform: Floats) -> Floats:
    """Turn uniform numbers into standard normal ones that are conditioned to exceed `threshold`."""
    return np.asarray(-ndtri_exp(np.log1p(-uniform) + log_ndtr(-threshold)))


def across(noise: Floats, steps: Floats, sigma: float, uniform: Floats) -> Floats:
    """Redraw each row's component along its step, conditioned on exceeding half of the step."""
    squares = norms(steps)
    lengths = np.sqrt(squares)
    wanted = sigma * beyond(lengths / (2 * sigma), uniform)
    change = wanted / lengths - np.einsum("ij,ij->i", noise, steps) / squares
    return np.asarray(noise + change[:, None] * steps)
