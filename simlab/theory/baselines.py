"""The uncoded references, at the same rate and block size, from which coding gains are measured."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from scipy.optimize import brentq

from simlab.links import snr
from simlab.theory import formulas
from simlab.theory.curves import pam


@dataclass(frozen=True)
class Baseline:
    """An uncoded scheme whose error rates are known in closed form."""

    name: str
    nominal_db: float
    sigma: Callable[[float], float]  # This gives σ at an Eb/N0 in dB, or for Z^n at a VNR in dB.
    rates: dict[str, Callable[[float], float]]  # Each metric's error rate is a function of σ.

    def needed_db(self, metric: str, target: float) -> float | None:
        """Return the Eb/N0 or VNR in dB at which the error rate is `target`, or None if none is."""

        def excess(decibels: float) -> float:
            return math.log(max(self.rates[metric](self.sigma(decibels)), 1e-320) / target)

        return float(brentq(excess, -100, 200)) if excess(-100) > 0 > excess(200) else None


def cubic(n: int) -> Baseline:
    """Return the baseline Z^n, for lattices that are used without a power limit."""
    rates: dict[str, Callable[[float], float]] = {
        "bler": partial(formulas.cubic_block_errors, n, 1),
        "bler_2d": partial(formulas.cubic_block_errors, 2, 1),
    }
    return Baseline(f"Z^{n}", 0, partial(snr.sigma_at_vnr, unit_area=1), rates)


def uncoded(bits: int, symbols: float, per_2d: float) -> Baseline:
    """Return the baseline of uncoded PAM, with `bits` bits in each symbol.

    It takes `symbols` symbols to carry the bits of one block of the coded scheme, and `per_2d` to
    carry those of two of its dimensions.
    """
    energy = (4**bits - 1) / 12
    rates = dict(pam(bits, symbols, 1)) | {"bler_2d": dict(pam(bits, per_2d, 1))["bler"]}
    return Baseline(
        name="uncoded BPSK" if bits == 1 else f"uncoded {2**bits}-PAM",
        nominal_db=10 * math.log10(bits / (4 * energy)),
        sigma=partial(snr.sigma_at_ebn0, energy_per_dim=energy, bits_per_dim=bits),
        rates=rates,
    )
