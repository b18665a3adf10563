"""The constructions of a polar code. Each ranks its bit indices, from the least reliable up."""

import functools

import numpy as np
from scipy.special import log_expit

from simlab.base.arrays import Floats, Integers
from simlab.codes.standards import blocks_of

NR_LENGTH = 1024


def nr_order(length: int) -> Integers:
    """Return the order of 3GPP TS 38.212, §5.3.1.2."""
    order = np.ravel(blocks_of("nr_polar_order")[0])
    return np.asarray(order[order < length])


def reed_muller_order(length: int) -> Integers:
    """Rank the rows of the transform by their weight, and equal ones by polarization weight.

    That is the sum of 2^(j/4) over the bits j that are set in the index (He and others, 2017).

    >>> reed_muller_order(8).tolist()
    [0, 1, 2, 4, 3, 5, 6, 7]
    """
    places = np.arange(length.bit_length() - 1)
    bits = np.arange(length)[:, None] >> places & 1
    return np.lexsort([bits @ 2 ** (places / 4), bits.sum(axis=1)])


def gaussian_order(length: int, mean_llr: float) -> Integers:
    """Rank by density evolution, with each LLR taken as Gaussian with a variance of twice its mean.

    Adding two LLRs doubles the mean. For the LLR of the sum of two bits, t = E[tanh(L/2)] is
    squared. Everything is held as a logarithm, since long codes take t very near both 0 and 1.
    """
    grid, odds = _odds_by_mean()
    log_means = np.array([np.log(mean_llr)])
    while len(log_means) < length:
        before = np.interp(log_means, grid, odds) + np.minimum(log_means - grid[0], 0)
        log_t = log_expit(before)
        after = 2 * log_t - log_expit(-before) - np.log1p(np.exp(log_t))
        worse = np.interp(after, odds, grid) + np.minimum(after - odds[0], 0)
        log_means = np.column_stack([worse, log_means + np.log(2)]).ravel()
    return np.argsort(log_means, kind="stable")


@functools.cache
def _odds_by_mean() -> tuple[Floats, Floats]:
    """Return a grid of log m, and log(t / (1 − t)) there. Below the grid, t is m / 2.

    1 − t is e^(−m/4) times the mean of sech(z/2), for z of mean 0 and variance 2m.
    """
    grid = np.arange(-12, 24, 0.01)
    spread = np.sqrt(2 * np.exp(grid))[:, None]
    reach = np.minimum(9, 80 / spread)  # Past so many deviations, the integrand is negligible.
    w = reach * np.linspace(-1, 1, 401)
    integrand = np.exp(-(w**2) / 2) / np.cosh(spread * w / 2) / np.sqrt(2 * np.pi)
    log_rest = np.log(integrand.sum(axis=1) * reach[:, 0] / 200) - np.exp(grid) / 4
    return grid, np.log(-np.expm1(log_rest)) - log_rest
