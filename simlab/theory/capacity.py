"""The least SNR, or the greatest probability, at which a channel can carry a given rate.

Under fading this is the ergodic capacity, with gains that only the receiver knows.
"""

import functools
import math
from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

from simlab.base.arrays import Floats
from simlab.links.channels.channel import BinaryChannel, GaussianChannel
from simlab.links.modulations.mapper import Mapper
from simlab.theory.formulas import shannon_limit_db

_MOST_POINTS = 256
_NOISE = np.arange(-28, 29) / 4  # The trapezoid rule averages over these multiples of σ.
_NOISE_WEIGHTS = np.exp(-(_NOISE**2) / 2) / np.exp(-(_NOISE**2) / 2).sum()
_LOG_SNRS = np.arange(-64, 81) / 4  # Under fading, the information is interpolated between these.


def limit_db(channel: GaussianChannel, bits_per_dim: float | None) -> float:
    """Return the least Eb/N0 for any signal at all, or with no rate the least VNR (Poltyrev's)."""
    powers, weights = channel.powers
    if bits_per_dim is None:
        return 0.0 - float(weights @ (10 * np.log10(powers)))
    if not channel.fades:
        return shannon_limit_db(bits_per_dim)
    return _needed_db(lambda snr: weights @ np.log1p(snr * powers) / math.log(4), bits_per_dim)


def capacity_db(channel: GaussianChannel, bits_per_dim: float, mapper: Mapper) -> float | None:
    """Return the least Eb/N0 for equally likely points of a modulation, decoded jointly.

    It is None for an uncoded link, which no SNR makes reliable, or if there are too many points.
    """
    (size, axes), (powers, weights) = mapper.table.shape, channel.powers
    if bits_per_dim * axes >= mapper.bits_per_row * (1 - 1e-9) or size > _MOST_POINTS:
        return None
    table = mapper.table * math.sqrt(mapper.values_per_symbol)  # A dimension then has energy 1.
    if not channel.fades:
        return _needed_db(functools.partial(information, table), bits_per_dim)
    curve = _interpolated(table.tobytes(), axes)
    return _needed_db(lambda snr: float(weights @ curve(snr * powers)), bits_per_dim)


def worst_probability(channel: BinaryChannel, rate: float) -> float | None:
    """Return the probability at which a binary channel's capacity is `rate`, unless that is 0."""
    if rate >= 1:
        return None
    return float(brentq(lambda p: channel.capacity(p) - rate, 0, channel.worst, xtol=1e-15))


def information(table: Floats, snr: float) -> float:
    """Return the mutual information, in bits a dimension, of the rows of `table` if σ² = 1/snr."""
    lost = 0.0
    for point in table:
        # Here is each other point's likelihood ratio, as a factor for each dimension and noise.
        gaps = (point - table).T[:, None] * math.sqrt(snr)
        ratios = np.exp(-gaps * (gaps / 2 + _NOISE[:, None]))
        if len(ratios) == 1:
            lost += _NOISE_WEIGHTS @ np.log2(ratios[0].sum(axis=1))
        else:
            lost += _NOISE_WEIGHTS @ np.log2(ratios[0] @ ratios[1].T) @ _NOISE_WEIGHTS
    return float(math.log2(len(table)) - lost / len(table)) / int(table.shape[1])


@functools.lru_cache(16)
def _interpolated(table_bytes: bytes, axes: int) -> Callable[[Floats], Floats]:
    """Below the range of the spline, the information is in proportion to the SNR."""
    table, (low, high) = np.frombuffer(table_bytes).reshape(-1, axes), _LOG_SNRS[[0, -1]]
    spline = CubicSpline(_LOG_SNRS, [information(table, snr) for snr in np.exp(_LOG_SNRS)])
    return lambda snrs: spline(np.log(snrs).clip(low, high)) * np.minimum(snrs / np.exp(low), 1)


def _needed_db(carried: Callable[[float], float], bits_per_dim: float) -> float:
    """Solve for Eb/N0, given the bits a dimension that can be carried at each energy / σ²."""

    def excess(decibels: float) -> float:
        return carried(2 * bits_per_dim * 10 ** (decibels / 10)) - bits_per_dim

    return float(brentq(excess, -2, 300, xtol=1e-9))
