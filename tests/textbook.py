"""Closed forms from Proakis, Digital Communications, written without simlab's theory."""

import math

import numpy as np
from scipy import integrate, stats


def ratio(decibels):
    return 10 ** (decibels / 10)


def q(x):
    return stats.norm.sf(x)


def faded_q(snr, branches=1):
    """The mean of Q(√(2·snr·Γ)), where Γ adds up the powers of so many Rayleigh paths."""
    mu = math.sqrt(snr / (1 + snr))
    low, high = 0.5 / ((1 + snr) * (1 + mu)), (1 + mu) / 2
    return low**branches * sum(math.comb(branches - 1 + k, k) * high**k for k in range(branches))


def qam16_ber(ebn0_db, fading=False):
    terms = [0.4 * k**2 * ratio(ebn0_db) for k in (1, 3, 5)]
    return np.dot([3, 2, -1], [faded_q(t) if fading else q((2 * t) ** 0.5) for t in terms]) / 4


def psk_ser(size, ebn0_db, mgf):
    """Craig's integral. `mgf(s)` is the mean of exp(−s·|h|²)."""
    snr = math.log2(size) * ratio(ebn0_db) * math.sin(math.pi / size) ** 2
    top = math.pi - math.pi / size
    return integrate.quad(lambda t: mgf(snr / math.sin(t) ** 2), 0, top, epsabs=0)[0] / math.pi


def golay23_bler(p):
    return stats.binom.sf(3, 23, p)
