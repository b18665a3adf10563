"""Two-sided 95% confidence intervals, computed from raw counts."""

import math

from scipy.optimize import brentq
from scipy.special import betainc, betaincinv, ndtri, stdtrit

from simlab.engine.counts import Distortion, ErrorCounts, Moments

_TAIL = 0.025
# Past this many errors, the normal law gives a quantile to within 1e-5 of the interval's width,
# and SciPy's beta functions begin to return NaN.
_NEARLY_NORMAL = 1e10
_CHECKED = 1e-12  # A quantile is confirmed to within this share of its value.


def bler_interval(counts: ErrorCounts) -> tuple[float, float]:
    """Return the Clopper–Pearson interval for the block error rate.

    >>> [round(limit, 6) for limit in bler_interval(ErrorCounts(blocks=1000))]
    [0.0, 0.003682]
    """
    wrong, right = counts.block_errors, counts.blocks - counts.block_errors
    low = beta_quantile(wrong, right + 1, _TAIL) if wrong else 0
    high = beta_quantile(wrong + 1, right, 1 - _TAIL) if right else 1
    return float(low), float(high)


def ber_interval(counts: ErrorCounts, message_bits: int) -> tuple[float, float]:
    """Return an interval for the BER that takes blocks, not bits, as the independent trials.

    Clopper–Pearson's limits are beta quantiles of the sample with one more trial: a success for
    the lower limit and a failure for the upper. Here that trial is a clean block, or a block with
    twice the wrong bits that an observed bit error's block had on average (all of them, if none
    was observed). With one bit in a block, this is Clopper–Pearson exactly.
    """
    wrong, squares = counts.bit_errors, counts.bit_error_squares
    if not wrong:
        return bler_interval(counts)
    cluster = min(message_bits, 2 * squares / wrong)
    blocks = counts.blocks + 1
    low = _quantile(_TAIL, blocks, wrong / message_bits, squares / message_bits**2)
    high = _quantile(
        1 - _TAIL,
        blocks,
        (wrong + cluster) / message_bits,
        (squares + cluster**2) / message_bits**2,
    )
    # The beta law is only matched to two moments, and so nothing else keeps the estimate inside.
    estimate = wrong / (counts.blocks * message_bits)
    return min(low, estimate), max(high, estimate)


def mean_interval(moments: Moments) -> tuple[float, float]:
    """Return Student's t interval for the mean."""
    n, mean = moments.samples, moments.total / moments.samples
    variance = max(moments.squares - n * mean**2, 0) / (n - 1)
    half_width = float(stdtrit(n - 1, 1 - _TAIL)) * math.sqrt(variance / n)
    return mean - half_width, mean + half_width


def gap_half_width(counts: Distortion) -> float:
    """Return the half-width, in dB, of the interval for MSE × 4^rate, to first order.

    The MSE and the rate are both estimated from the same blocks, so their correlation is included.
    """
    a, b = counts.samples / counts.total, math.log(4)
    squares = a * a * counts.squares + 2 * a * b * counts.products + b * b * counts.bit_squares
    low, high = mean_interval(Moments(counts.samples, a * counts.total + b * counts.bits, squares))
    return (high - low) / 2 * 10 / math.log(10)


def _quantile(level: float, blocks: int, total: float, squares: float) -> float:
    """Return a quantile of the beta law with the mean and variance of the Bayesian bootstrap.

    `total` and `squares` sum each block's share of wrong bits, and its square.
    """
    mean = total / blocks
    variance = squares / blocks - mean**2
    if variance <= 0 or mean >= 1:  # Every bit of every block was wrong.
        return mean
    trials = (blocks + 1) * mean * (1 - mean) / variance - 1
    return beta_quantile(trials * mean, trials * (1 - mean), level)


def beta_quantile(a: float, b: float, level: float) -> float:
    """Return the x below which the beta law with parameters `a` and `b` has probability `level`.

    SciPy's inverse can be wrong by orders of magnitude: in 1.17, when a is 1000 and b is large,
    and when x is below 1e-16. Its answer is therefore kept only if the forward function confirms
    it. Otherwise the forward function is solved for log x.
    """
    if min(a, b) > _NEARLY_NORMAL:
        mean = a / (a + b)
        return mean + float(ndtri(level)) * math.sqrt(mean * b / ((a + b) * (a + b + 1)))
    x = float(betaincinv(a, b, level))
    if betainc(a, b, x * (1 - _CHECKED)) <= level <= betainc(a, b, min(x * (1 + _CHECKED), 1)):
        return x

    def excess(log_x: float) -> float:
        return float(betainc(a, b, math.exp(log_x))) - level

    return math.exp(brentq(excess, -750, 0, xtol=1e-15, maxiter=500))  # exp(−750) is 0.
