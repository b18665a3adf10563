"""Limits on the block error rate of any (n, k) code with BPSK on AWGN.

All three are from Polyanskiy, Poor and Verdú (2010). The two bounds are evaluated by saddlepoint
approximations, the RCU bound by that of Font-Segura, Vazquez-Vilar, Martinez, Guillén i Fàbregas
and Lancho (2018). They are written in terms of Gallager's function E0(ρ), in nats.
"""

import functools
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import erfcx, gammaln, log_ndtr, logsumexp, ndtr

from simlab.base.arrays import Floats
from simlab.links.snr import sigma_at_ebn0
from simlab.theory.formulas import any_of

# Below this σ, one wrong bit is less likely than the least float, so nothing changes any more.
_LEAST_SIGMA = 0.025
_LEAST_RHO, _MOST_RHO = -0.9999, 1e5


class _Outputs(NamedTuple):
    """A grid of received values y, on which the likelihood W(y | ±1) is exp(base ± half_llr)."""

    base: Floats  # This includes the log of the grid's step.
    half_llr: Floats

    @classmethod
    def at(cls, sigma: float) -> "_Outputs":
        step, reach = min(sigma, sigma**2) / 6, 1 + 12 * sigma
        y = np.arange(-math.ceil(reach / step), math.ceil(reach / step) + 1) * step
        base = -(y**2 + 1) / (2 * sigma**2) + math.log(step / (sigma * math.sqrt(2 * math.pi)))
        return cls(base, y / sigma**2)

    def log_cosh(self, rho: float) -> Floats:
        a = np.abs(self.half_llr) / (1 + rho)
        return np.asarray(a + np.log1p(np.expm1(-2 * a) / 2))


class _Gallager(NamedTuple):
    """E0 and its first two derivatives at one ρ."""

    value: float
    slope: float
    curvature: float  # This is −E0″.
    rival_variance: float  # This is the variance of a rival word's log-likelihood, in one place.

    @classmethod
    def at(cls, outputs: _Outputs, rho: float) -> "_Gallager":
        log_cosh, a = outputs.log_cosh(rho), outputs.half_llr / (1 + rho)
        total = float(logsumexp(logs := outputs.base + (1 + rho) * log_cosh))
        law, bend = np.exp(logs - total), a**2 * np.exp(-2 * log_cosh)
        slopes = a * np.tanh(a) - log_cosh
        mean, mean_bend = float(law @ slopes), float(law @ bend)
        curvature = float(law @ (slopes - mean) ** 2) + mean_bend / (1 + rho)
        return cls(-total, mean, curvature, mean_bend * (1 + rho) ** 2)


def normal(n: int, k: int, sigma: float) -> float:
    """Return the normal approximation, with its term ½·log n. It is no bound."""
    at_zero = _Gallager.at(_Outputs.at(max(sigma, _LEAST_SIGMA)), 0)
    margin = n * at_zero.slope - k * math.log(2) + math.log(n) / 2
    return float(ndtr(-margin / math.sqrt(max(n * at_zero.curvature, 1e-300))))


def metaconverse(n: int, k: int, sigma: float) -> float:
    """Approximate the lower bound that no code of 2^k words can beat.

    It is the least chance that a test takes the channel's output for noise of some law Q, if it
    makes the opposite mistake with probability 2^−k. Any Q gives a bound. This one is Gallager's
    tilted law for the ρ that also tilts the test, which gives the bound its best exponent.
    """
    if sigma < _LEAST_SIGMA:
        return 0.0
    if k == n:  # There is only one such code, and the bound is its error rate.
        return any_of(n, float(ndtr(-1 / sigma)))
    outputs = _Outputs.at(sigma)

    def deviates(rho: float) -> list[float]:
        """Return the normal deviates of the test's two mistakes."""
        log_q = outputs.base + (1 + rho) * outputs.log_cosh(rho)
        log_q = log_q - logsumexp(log_q)
        ratios, tilt = outputs.base + outputs.half_llr - log_q, 1 / (1 + rho)
        cumulant = float(logsumexp(log_q + tilt * ratios))
        law = np.exp(log_q + tilt * ratios - cumulant)
        centred = ratios - (mean := float(law @ ratios))
        spread = math.sqrt(max(n * float(law @ centred**2), 1e-100))
        skewness = n * float(law @ centred**3) / spread**3
        return [_deviate(t, n * (t * mean - cumulant), spread, skewness) for t in (tilt, tilt - 1)]

    rho = _root(lambda rho: float(log_ndtr(-deviates(rho)[0])) + k * math.log(2))
    # If no ρ will do, the rate is so far above capacity that the decoder can only guess.
    return min(1 if rho == _LEAST_RHO else float(ndtr(deviates(rho)[1])), 1 - 2.0**-k)


def rcu(n: int, k: int, sigma: float) -> float:
    """Approximate the random-coding union bound, which some code of 2^k words achieves."""
    outputs = _Outputs.at(sigma := max(sigma, _LEAST_SIGMA))
    log_rivals = k * math.log(2) + math.log1p(-(2.0**-k))

    def log_expected(e0: _Gallager, rho: float) -> float:
        """Return the log of the rivals' number times the factor before their Chernoff bound."""
        variance = 2 * math.pi * n * e0.rival_variance / (1 + rho) ** 2
        return log_rivals - math.log(max(variance, 4)) / 2  # That factor is never above ½.

    def excess(rho: float) -> float:
        return log_expected(e0 := _Gallager.at(outputs, rho), rho) - n * e0.slope

    def tail(rho: float) -> tuple[float, float]:
        """Return the log of the bound's leading term at ρ, and the spread of the exponent."""
        e0 = _Gallager.at(outputs, rho)
        log_term = rho * log_expected(e0, rho) - n * e0.value - math.log(1 + rho) / 2
        return log_term, math.sqrt(n * e0.curvature)

    rho = _root(excess)
    log_term, spread = tail(rho)
    corners = sum(math.copysign(erfcx(abs(r) * spread / 2**0.5) / 2, r) for r in (rho, 1 - rho))
    # This is the bound without its cap at 1. At rates below the critical one, the cap takes little.
    weights = np.arange(n + 1)
    log_counts = gammaln(n + 1) - gammaln(weights + 1) - gammaln(n - weights + 1) - n * math.log(2)
    log_chances = np.where(weights, log_ndtr(-np.sqrt(weights) / sigma), 0)
    union = math.exp(min(log_rivals + float(logsumexp(log_counts + log_chances)), 700))
    if rho > 1:
        value = union * (1 + corners * math.exp(min(log_term - tail(1)[0], 0)))
    else:
        value = (rho < 0) + corners * math.exp(min(log_term, 700))
    # A rival may be the very word that was sent, and the bound counts that tie as an error.
    return min(max(value, math.exp(log_rivals - n * math.log(2))), union, 1.0)


def _root(rising: Callable[[float], float]) -> float:
    """Find the ρ nearest to 0 at which a rising function is 0, or else the end of its range."""
    above, near = rising(0) > 0, 0.0
    while near not in (_LEAST_RHO, _MOST_RHO):
        far = max((near - 1) / 2, _LEAST_RHO) if above else min(2 * near + 1, _MOST_RHO)
        if (rising(far) > 0) != above:
            return float(brentq(rising, near, far))
        near = far
    return near


def _deviate(tilt: float, exponent: float, spread: float, skewness: float) -> float:
    """Return Barndorff-Nielsen's r*: a sum lies below its tilted mean with probability Φ(r*)."""
    if (w := math.sqrt(max(2 * exponent, 0))) < 1e-3:
        return math.copysign(w, tilt) + skewness / 6
    # If the sum hardly varies, the floor keeps the tail within Chernoff's bound.
    u = max(abs(tilt) * spread, 0.4 * min(w, 1))
    return math.copysign(1, tilt) * (w + math.log(u / w) / w)


BOUNDS: dict[str, Callable[[int, int, float], float]] = {
    "normal": normal,
    "metaconverse": metaconverse,
    "rcu": rcu,
}


@functools.lru_cache(4096)
def needed_db(name: str, n: int, k: int, bler: float) -> float:
    """Return the Eb/N0 at which one of the `BOUNDS` is this BLER, or NaN if it never is."""

    def excess(ebn0_db: float) -> float:
        rate = BOUNDS[name](n, k, sigma_at_ebn0(ebn0_db, 1, k / n))
        return math.log(max(rate, 1e-300) / bler)

    # The bounds are slow at a high SNR, so the search for a bracket starts low.
    for low, high in itertools.pairwise((-40, -5, 2, 5, 9, 14, 20, 30)):
        if excess(high) < 0:
            return float(brentq(excess, low, high, xtol=1e-4)) if excess(low) > 0 else math.nan
    return math.nan
