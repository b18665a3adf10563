"""`simlab.bound`, the finite-length limits for any length and dimension."""

import numpy as np
from numpy.typing import ArrayLike

from simlab.base.arrays import Floats, real_array
from simlab.errors import InputError, choice, real_number, whole_number
from simlab.links.snr import sigma_at_ebn0
from simlab.theory import finite_length
from simlab.theory.finite_length import BOUNDS

_MAX_LENGTH = 10**6


def bound(name: str, *, length: int, dimension: int, ebn0_db: ArrayLike) -> Floats:
    """Return a limit on the block error rate of any (n, k) binary code, with BPSK on AWGN.

    Parameters
    ----------
    name : {"normal", "metaconverse", "rcu"}
        "metaconverse" is a lower bound that no code can beat. "rcu", the random-coding union bound,
        is a rate that some code achieves. Both are evaluated by saddlepoint approximations.
        "normal" is the normal approximation to the best code's rate, and is no bound.
    length, dimension : int
        The code's n and k.
    ebn0_db : array_like of float
        Eb/N0 in dB, within ±100.

    Returns
    -------
    ndarray of float64
        The block error rates, in the shape of `ebn0_db`.

    Raises
    ------
    InputError
        If the name is unknown, or a number is out of its range.

    Examples
    --------
    >>> import simlab
    >>> simlab.bound("rcu", length=128, dimension=64, ebn0_db=[1, 2]).round(3)
    array([0.114, 0.008])
    """
    formula = BOUNDS[choice("bound", name, list(BOUNDS))]
    n = whole_number("length", length, 1, _MAX_LENGTH)
    k, decibels = whole_number("dimension", dimension, 1, n), real_array("ebn0_db", ebn0_db)
    if not (np.abs(decibels) <= 100).all():
        raise InputError("ebn0_db must be from -100 to 100", key="ebn0_db")
    rates = [formula(n, k, sigma_at_ebn0(float(value), 1, k / n)) for value in decibels.flat]
    return np.reshape(rates, decibels.shape)


def needed_db(name: str, length: int, dimension: int, bler: float) -> float:
    """Return the Eb/N0 at which a limit is this BLER, or NaN if it never is."""
    n = whole_number("length", length, 1, _MAX_LENGTH)
    k, rate = whole_number("dimension", dimension, 1, n), real_number("bler", bler, 1e-200, 0.9)
    return finite_length.needed_db(choice("bound", name, list(BOUNDS)), n, k, rate)
