"""Error rates and bounds. They sum small terms, which subtracting from 1 would lose."""

import math
from collections.abc import Callable, Mapping

import numpy as np
from scipy.optimize import brentq
from scipy.special import (
    bdtrc,
    betainc,
    betaln,
    gammaincc,
    gammaln,
    hyp2f1,
    log_ndtr,
    logsumexp,
    ndtr,
)

from simlab.base.arrays import Floats, Integers

_ANGLES = 512


def any_of(count: float, chance: float) -> float:
    """Return 1 − (1 − chance)^count: the probability of any of `count` independent events."""
    return -math.expm1(count * math.log1p(-chance)) if chance < 1 else 1.0


def more_than(most: int, symbols: int, symbol_bits: int, p: float) -> float:
    """Return the chance that more than `most` symbols are hit, if each bit is with chance p."""
    return float(bdtrc(most, symbols, any_of(symbol_bits, p)))


def hard_block_errors(n: int, corrected: Integers, p: float) -> float:
    """Return the block error rate of hard decoding, if each of n bits is wrong with probability p.

    The decoder corrects `corrected[w]` of the error patterns of weight w, and no heavier ones.
    """
    failing = (math.comb(n, w) - int(count) for w, count in enumerate(corrected))
    light = sum(count * p**w * (1 - p) ** (n - w) for w, count in enumerate(failing))
    return float(light + bdtrc(len(corrected) - 1, n, p))


def code_union(terms: Mapping[int, float], log_pairwise: Callable[[Integers], Floats]) -> float:
    """Return the union bound Σ terms[w]·P(w), given a function for log P(w).

    P(w) is the probability that a word at Hamming distance w is decoded in place of the one sent,
    if there is no other to choose.
    """
    weights = np.array([weight for weight in terms if weight])
    log_counts = np.array([math.log(terms[weight]) for weight in weights.tolist()])
    # The cap keeps the exponential from overflowing.
    return math.exp(min(float(logsumexp(log_counts + log_pairwise(weights))), 700))


def log_pairwise_faded(
    log_mgf: Callable[[Floats], Floats], span: int, sigma: float, weights: Integers
) -> Floats:
    """Return log E[Q(√Γ / σ)], where Γ adds up the powers of w bits that are sent as ±1.

    Craig's form of Q turns the mean into an integral of the powers' moment generating function. If
    `span` bits share each gain, this is the worst case, in which the bits fill the fewest runs.
    """
    angles = (np.arange(_ANGLES) + 0.5) * (math.pi / 2 / _ANGLES)
    s = 0.5 / (sigma * np.sin(angles)) ** 2
    runs, rest = np.divmod(weights[:, None], span)
    return np.asarray(logsumexp(runs * log_mgf(span * s) + log_mgf(rest * s), 1, 0.5 / _ANGLES))


def beyond(n: int, squared_radius: float, sigma: float) -> float:
    """Return the probability that Gaussian noise in n dimensions falls outside a ball about 0."""
    return float(gammaincc(n / 2, squared_radius / (2 * sigma**2)))


def sphere_bound(n: int, unit_area: float, sigma: float) -> float:
    """Return a lower bound on the block error rate of a lattice of cell volume unit_area^(n/2).

    No cell holds more of the noise than a ball of the same volume does.
    """
    return beyond(n, unit_area * math.exp(2 * gammaln(n / 2 + 1) / n) / math.pi, sigma)


def cone_angle(n: int, bits: float) -> float:
    """Return the half-angle of a cone that holds 2^−bits of all directions, for bits ≥ 1."""
    a = (n - 1) / 2

    def excess(angle: float) -> float:
        x = math.sin(angle) ** 2
        if (share := betainc(a, 0.5, x)) > 1e-200:
            return math.log2(share / 2) + bits
        log_share = a * math.log(x) - math.log(2 * a) - betaln(a, 0.5)
        return float(log_share + math.log(hyp2f1(a, 0.5, a + 1, x))) / math.log(2) + bits

    return math.pi / 2 if bits <= 1 else float(brentq(excess, 1e-9, math.pi / 2, xtol=1e-14))


def sphere_packing_bound(n: int, angle: float, energy: float, sigma: float) -> float:
    """Return Shannon's 1959 lower bound on the block error rate, for words of equal energy.

    It is the probability that the noise carries a word out of the cone of half-angle `angle` around
    it. The integral is over r, the length of the noise across the cone's axis, which has a χ
    distribution. `energy` is per dimension.
    """
    amplitude = math.sqrt(n * energy) / sigma
    if angle == math.pi / 2:
        return float(ndtr(-amplitude))
    step = (math.sqrt(n) + 45) / 8000  # Beyond r = √n + 45, the density is below the least float.
    r = (np.arange(8000) + 0.5) * step
    log_density = (n - 2) * np.log(r) - r**2 / 2 - (n - 3) / 2 * math.log(2) - gammaln((n - 1) / 2)
    return step * math.exp(logsumexp(log_density + log_ndtr(r / math.tan(angle) - amplitude)))


def shannon_limit_db(bits_per_dim: float) -> float:
    """Return the least Eb/N0, in dB, at which the AWGN channel can carry this rate.

    >>> [round(shannon_limit_db(rate), 2) for rate in (0.5, 1, 2)]
    [0.0, 1.76, 5.74]
    """
    return 10 * math.log10((4**bits_per_dim - 1) / (2 * bits_per_dim))
