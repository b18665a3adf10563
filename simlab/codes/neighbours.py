"""Samplers of non-zero codewords, for importance sampling.

Noise carries the zero word nearer to a word of weight w with some probability P(w), and words are
sampled in proportion to that. A draw is either kept or counted as a miss. Each word is drawn and
kept with probability P(w) / total.

A sampler's `at` takes log P(w) for each w from 0 to n, and the log of a ρ such that P(w) / ρ^w
changes only slowly with w.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Bits, Floats, Integers
from simlab.codes import gf2
from simlab.codes.code import Code
from simlab.codes.decoders import direct
from simlab.codes.trellis import Trellis
from simlab.errors import InputError
from simlab.kernels.codes import binary
from simlab.plugins.decodable import core_of


class WordSampler(NamedTuple):
    """A sampler at one noise level. `draw` returns codewords, and a mask of those that are kept."""

    total: float
    draw: Callable[[int, np.random.Generator], tuple[Bits, NDArray[np.bool_]]]


def neighbours(code: Code) -> "ListedWords | TrellisWords":
    """Choose how to sample a code's words: from a list of them all, or through its trellis."""
    if code.dimension <= 16:
        return ListedWords(code)
    if not (trellis := core_of(code).trellis).refusal():
        return TrellisWords(trellis)
    if direct.fits(code):
        return ListedWords(code)
    raise InputError(f"this ({code.length}, {code.dimension}) code has too many words to sample")


class ListedWords:
    """A sampler that lists every non-zero message, sorted by the weight of its codeword."""

    def __init__(self, code: Code) -> None:
        self._code = code
        weights: Integers = np.zeros(1 << code.dimension, np.min_scalar_type(max(code.length, 256)))
        for rows in binary.packed(code.generator).T:
            words = np.zeros(1, np.uint64)
            for row in rows:
                words = np.concatenate([words, words ^ row])
            weights += np.bitwise_count(words)
        self._messages = np.argsort(weights, kind="stable")[1:]
        self._weights, self._starts, self._counts = np.unique(
            weights[self._messages], return_index=True, return_counts=True
        )
        self.distance = int(self._weights[0])

    @cached_property
    def message_weights(self) -> dict[int, int]:
        """For each codeword weight, the total weight of the messages whose codewords have it."""
        ones = np.add.reduceat(np.bitwise_count(self._messages), self._starts, dtype=np.int64)
        return dict(zip(self._weights.tolist(), ones.tolist(), strict=True))

    def at(self, log_chances: Floats, log_rho: float) -> WordSampler:
        terms: Floats = np.exp(log_chances[self._weights]) * self._counts

        def draw(count: int, random: np.random.Generator) -> tuple[Bits, NDArray[np.bool_]]:
            u, v = random.random((count, 2)).T
            group = pick(terms, u)
            messages = self._messages[self._starts[group] + (v * self._counts[group]).astype(int)]
            return self._code.encode(gf2.digits(messages, self._code.dimension)), u >= 0

        return WordSampler(float(terms.sum()), draw)


class TrellisWords:
    """A sampler that walks backwards through the trellis, and so needs no list of the words.

    The walk draws a word of weight w in proportion to ρ^w. The word is then kept with a
    probability proportional to P(w) / ρ^w.
    """

    def __init__(self, trellis: Trellis) -> None:
        self._tables, self._order = trellis.sections(), trellis.order
        # This is the least weight of a path into each state, not counting the all-zero path.
        lightest = np.full(2, np.inf)
        for by_zero, by_one in (table.T for table in self._tables):
            arrivals = np.minimum(lightest[by_zero], 1 + np.where(by_one == 1, 0, lightest[by_one]))
            lightest = np.concatenate([[np.inf], arrivals])
        self.distance = int(lightest[1])

    def at(self, log_chances: Floats, log_rho: float) -> WordSampler:
        rho, log_ratios = math.exp(log_rho), log_chances - log_rho * np.arange(len(log_chances))
        largest = log_ratios[self.distance :].max()
        # sums[i][s] is the sum of ρ^w over the non-zero paths that reach state s in i steps. The
        # all-zero path stays in state 1.
        sums: list[Floats] = [np.zeros(2)]
        with np.errstate(over="ignore"):
            for by_zero, by_one in (table.T for table in self._tables):
                arrivals = sums[-1][by_zero] + rho * (sums[-1][by_one] + (by_one == 1))
                sums.append(np.concatenate([[0], arrivals]))

        def draw(count: int, random: np.random.Generator) -> tuple[Bits, NDArray[np.bool_]]:
            chances = random.random((count, len(self._tables) + 1))
            words = self._walk_back(sums, rho, chances)
            odds = np.exp(log_ratios[words.sum(axis=1)] - largest)
            return words, chances[:, -1] < odds

        return WordSampler(float(sums[-1][1] * np.exp(largest)), draw)

    def _walk_back(self, sums: list[Floats], rho: float, chances: Floats) -> Bits:
        words = np.zeros((len(chances), len(self._tables)), np.uint8)
        state, going = np.ones(len(chances), np.intp), np.ones(len(chances), bool)
        for i in reversed(range(len(self._tables))):
            by_zero, by_one = self._tables[i][state - 1].T
            place, first_one = chances[:, i] * sums[i + 1][state], rho * (by_one == 1)
            one = place < rho * (sums[i][by_one] + (by_one == 1))
            words[:, i] = one & going
            going &= place >= first_one
            state = np.where(going, np.where(one, by_one, by_zero), 1)
        return words if self._order is None else words.take(np.argsort(self._order), axis=1)


def pick(shares: Floats, uniform: Floats) -> Integers:
    """Turn uniform numbers in [0, 1) into indices, with probabilities proportional to `shares`."""
    edges = np.cumsum(shares)
    return np.searchsorted(edges / edges[-1], uniform, side="right")
