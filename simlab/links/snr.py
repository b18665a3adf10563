"""The one place where decibels become a noise level.

σ² = N0/2 is the variance in each real dimension, and Es is the mean energy in each.
"""

import math
from typing import Literal, get_args

Axis = Literal["ebn0_db", "esn0_db", "vnr_db"]
AXES: tuple[Axis, ...] = get_args(Axis)


def sigma_at_esn0(esn0_db: float, energy_per_dim: float) -> float:
    return math.sqrt(energy_per_dim / (2 * _ratio(esn0_db)))


def sigma_at_ebn0(ebn0_db: float, energy_per_dim: float, bits_per_dim: float) -> float:
    """Return σ at an Eb/N0 in dB. Es/N0 is Eb/N0 times the bits per dimension.

    >>> round(sigma_at_ebn0(3, energy_per_dim=1, bits_per_dim=12 / 24), 4)
    0.7079
    """
    return sigma_at_esn0(ebn0_db, energy_per_dim / bits_per_dim)


def sigma_at_vnr(vnr_db: float, unit_area: float) -> float:
    """Return σ at a volume-to-noise ratio V^(2/n) / (2πeσ²) in dB. `unit_area` is V^(2/n)."""
    return math.sqrt(unit_area / (2 * math.pi * math.e * _ratio(vnr_db)))


def _ratio(decibels: float) -> float:
    return math.pow(10, decibels / 10)
