"""Error rates as functions of σ. They sum small terms, which subtracting from 1 would lose."""

import math
from collections.abc import Mapping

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

from simlab.base.arrays import Integers


def any_of(count: float, chance: float) -> float:
    """Return 1 − (1 − chance)^count: the probability of any of `count` independent events."""
    return -math.expm1(count * math.log1p(-chance)) if chance < 1 else 1.0


def pam_symbol_errors(bits: int, spacing: float, sigma: float) -> float:
    """Return the symbol error rate of 2^bits-PAM whose levels are `spacing` apart."""
    return 2 * (1 - 2.0**-bits) * float(ndtr(-spacing / (2 * sigma)))


def pam_bit_errors(bits: int, spacing: float, sigma: float) -> float:
    """Return the bit error rate of Gray-labelled 2^bits-PAM, by Cho and Yoon's formula (2002)."""
    levels, total = 1 << bits, 0.0
    for k in range(bits):
        i = np.arange(levels - (levels >> k + 1))
        turns = i * 2**k / levels
        factors = (-1) ** np.floor(turns) * (2**k - np.floor(turns + 0.5))
        total += factors @ ndtr(-(2 * i + 1) * spacing / (2 * sigma))
    return 2 * total / (levels * bits)


def cubic_block_errors(n: int, spacing: float, sigma: float) -> float:
    """Return the block error rate of the unbounded lattice spacing·Z^n."""
    return any_of(n, 2 * float(ndtr(-spacing / (2 * sigma))))


def hard_block_errors(n: int, corrected: Integers, sigma: float) -> float:
    """Return the block error rate of hard-decision decoding, for n bits that are sent as ±1.

    The decoder corrects `corrected[w]` of the error patterns of weight w, and no heavier ones.
    """
    p = float(ndtr(-1 / sigma))
    failing = (math.comb(n, w) - int(count) for w, count in enumerate(corrected))
    light = sum(count * p**w * (1 - p) ** (n - w) for w, count in enumerate(failing))
    return float(light + bdtrc(len(corrected) - 1, n, p))


def code_union(terms: Mapping[int, int], sigma: float, *, hard: bool) -> float:
    """Return the union bound Σ terms[w]·P(w), for bits that are sent as ±1.

    P(w) is the probability that a word at Hamming distance w beats or ties with the one sent.
    """
    weights = np.array([weight for weight in terms if weight])
    log_counts = np.array([math.log(terms[weight]) for weight in weights.tolist()])
    if hard:
        with np.errstate(divide="ignore"):
            log_chances = np.log(bdtrc((weights - 1) // 2, weights, ndtr(-1 / sigma)))
    else:
        log_chances = log_ndtr(-np.sqrt(weights) / sigma)
    # The cap keeps the exponential from overflowing.
    return math.exp(min(float(logsumexp(log_counts + log_chances)), 700))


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
