"""Importance sampling for hard decisions, where each bit is flipped alone with a probability p.

There are two samplers, and each noise level takes the one with the smaller total. In the first, the
only event is that at least half as many bits are flipped as the minimum distance, and any error is
a hit. In the second, the event for a neighbour is that at least half of its places are flipped, and
a hit is the return of that neighbour. That suits a long code with few words of low weight.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.special import bdtrc, gammaln, xlog1py, xlogy

from simlab.base.arrays import Bits, Floats, Integers
from simlab.codes.code import Code
from simlab.codes.neighbours import ListedWords, TrellisWords, neighbours, pick
from simlab.errors import InputError
from simlab.links.channels.channel import Streams
from simlab.links.channels.observation import Observation
from simlab.links.importance.codewords import differing_at
from simlab.links.importance.events import Draw, RareEvents, RareEventsAt, Sent

_LEAST_PROBABILITY = 1e-300


def around_codewords(code: Code, crossover: Callable[[float], float]) -> RareEventsAt:
    """Prepare importance sampling. `crossover` gives p at each noise level."""
    words = None
    with suppress(InputError):  # The first sampler needs only the minimum distance.
        words = neighbours(code)
    distance = words.distance if words else code.min_distance

    def at(level: float) -> RareEvents:
        p = max(crossover(level), _LEAST_PROBABILITY)
        samplers = [_many_flips(code.length, (distance + 1) // 2, p)]
        samplers += [_half_of_a_word(words, code.length, p)] if words else []
        return min(samplers, key=lambda sampler: sampler.total)

    return at


def log_pairwise(weights: Integers, p: float) -> Floats:
    """Return the log of the probability that at least half of w bits are flipped, for each w."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(bdtrc((weights - 1) // 2, weights, p)))


def _many_flips(n: int, least: int, p: float) -> RareEvents:
    def draw(sent: Sent, streams: Streams) -> Draw:
        points = sent.symbols[:, :n]
        fewest = np.full(len(points), least)
        observation = _flipped(sent.symbols, np.ones(points.shape, np.uint8), fewest, p, streams)
        return Draw(observation, lambda found, rows: (found * points[rows]).min(axis=1) < 0)

    return RareEvents(float(bdtrc(least - 1, n, p)), draw)


def _half_of_a_word(words: ListedWords | TrellisWords, n: int, p: float) -> RareEvents:
    sampler = words.at(log_pairwise(np.arange(n + 1), p), math.log(4 * p * (1 - p)) / 2)

    def draw(sent: Sent, streams: Streams) -> Draw:
        places, kept = sampler.draw(len(sent.symbols), streams("neighbours"))
        fewest = (places.sum(axis=1, dtype=np.int64) + 1) // 2
        observation = _flipped(sent.symbols, places, fewest, p, streams)
        return Draw(observation, differing_at(sent.symbols, places, kept))

    return RareEvents(sampler.total, draw)


def _flipped(
    symbols: Floats, places: Bits, fewest: Integers, p: float, streams: Streams
) -> Observation:
    """Flip each value with probability p, given that at least `fewest` of each row's places are."""
    chances, depths = streams("noise").random(places.shape), streams("depths").random(len(places))
    sizes, counts = places.sum(axis=1, dtype=np.int64), np.empty(len(places), np.int64)
    for size, row in zip(*np.unique(sizes, return_index=True), strict=True):
        k = np.arange(fewest[row], size + 1)  # These are binomial chances, less a common factor.
        log_shares = xlogy(k, p) + xlog1py(size - k, -p) - gammaln(k + 1) - gammaln(size - k + 1)
        shares = np.exp(log_shares - log_shares.max())
        counts[sizes == size] = fewest[row] + pick(shares, depths[sizes == size])
    ranked = np.where(places, chances, 2)
    cut = np.take_along_axis(np.sort(ranked, axis=1), counts[:, None] - 1, axis=1)
    values = symbols.copy()
    values[:, : places.shape[1]][np.where(places, ranked <= cut, chances < p)] *= -1
    return Observation(values)
