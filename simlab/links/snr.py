"""The one place where decibels become a noise level.

σ² = N0/2 is the variance in each real dimension, and Es is the mean energy of a symbol. A symbol is
one complex value for PSK and QAM, and otherwise one real value.
"""

import math
from typing import Literal, get_args

Axis = Literal["ebn0_db", "esn0_db", "vnr_db", "probability"]
AXES: tuple[Axis, ...] = get_args(Axis)
SNR_AXES = tuple(axis for axis in AXES if axis.endswith("_db"))
MIXED_SYMBOLS = (
    "Es is the energy of a real symbol for some of these curves and of a complex one for others, "
    "which moves them 3 dB apart; ebn0_db compares them fairly"
)


def sigma_at_esn0(esn0_db: float, symbol_energy: float) -> float:
    return math.sqrt(symbol_energy / (2 * _ratio(esn0_db)))


def sigma_at_ebn0(ebn0_db: float, energy_per_dim: float, bits_per_dim: float) -> float:
    """Return σ at an Eb/N0 in dB.

    >>> round(sigma_at_ebn0(3, energy_per_dim=1, bits_per_dim=12 / 24), 4)
    0.7079
    """
    return sigma_at_esn0(ebn0_db, energy_per_dim / bits_per_dim)


def esn0_over_ebn0_db(bits_per_dim: float, values_per_symbol: int) -> float:
    """Return what must be added to Eb/N0 to give Es/N0."""
    return 10 * math.log10(bits_per_dim * values_per_symbol)


def sigma_at_vnr(vnr_db: float, unit_area: float) -> float:
    """Return σ at a volume-to-noise ratio V^(2/n) / (2πeσ²) in dB. `unit_area` is V^(2/n)."""
    return math.sqrt(unit_area / (2 * math.pi * math.e * _ratio(vnr_db)))


def _ratio(decibels: float) -> float:
    return math.pow(10, decibels / 10)
