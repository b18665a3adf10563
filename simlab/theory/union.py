"""The union bound of a binary code, on each channel where its terms depend only on weights."""

import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from scipy.special import log_ndtr, logsumexp, xlogy

from simlab.links.importance import flips
from simlab.links.profile import BitProfile, Profile
from simlab.theory.formulas import code_union, log_pairwise_faded

# For each weight, these hold the number of words, or for a BER the sum of their shares of 1s.
Terms = Mapping[int, float]


def union_bound(link: Profile, bits: BitProfile) -> Callable[[Terms, float], float] | None:
    """Return the bound as a function of its terms and the noise level, or None if none is known."""
    channel, mapper = link.channel.as_gaussian, bits.modem.mapper
    if crossover := bits.crossover:
        return lambda terms, x: code_union(terms, partial(flips.log_pairwise, p=crossover(x)))
    if link.why_not_ml or not mapper.is_antipodal:
        return None
    if link.channel.erases:  # A word whose places are all erased wins half of the ties.
        return lambda terms, p: code_union(terms, lambda w: xlogy(w, p) - np.log(2))
    if not channel:
        return None
    amplitude, span = mapper.amplitude, channel.span(link.values_per_symbol)

    def on_awgn(terms: Terms, sigma: float) -> float:
        return code_union(terms, lambda w: log_ndtr(-np.sqrt(w) * amplitude / sigma))

    def with_one_gain(terms: Terms, sigma: float) -> float:
        """Each gain's bound is capped at certain error, which deep fades would go far beyond."""
        powers, weights = channel.powers
        gains = np.sqrt(powers)[:, None] * amplitude / sigma
        log_terms = np.array([math.log(terms[w]) for w in terms if w])
        logs = logsumexp(log_terms + log_ndtr(-np.sqrt([w for w in terms if w]) * gains), axis=1)
        return float(weights @ np.exp(np.minimum(logs, 0)))

    def with_many_gains(terms: Terms, sigma: float) -> float:
        return code_union(
            terms, partial(log_pairwise_faded, channel.log_mgf, span, sigma / amplitude)
        )

    if not channel.fades:
        return on_awgn
    return with_one_gain if span >= bits.code.length else with_many_gains
