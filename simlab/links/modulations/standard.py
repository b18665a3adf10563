"""Gray-labelled PSK, PAM and square QAM. Each function returns the points in order of label."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Floats, Integers
from simlab.plugins.component_decorators import register_modulation

ALIASES = {"2pam": "bpsk", "2psk": "bpsk", "4psk": "qpsk", "4qam": "qpsk"}


def _places(size: int) -> Integers:
    """Return the place of each label in the reflected Gray order."""
    order = np.arange(size)
    return np.argsort(order ^ order >> 1)


def pam(size: int) -> Floats:
    """The levels fall from size − 1 in steps of 2, so a label's first bit is its sign."""
    return size - 1 - 2.0 * _places(size)


def qam(size: int) -> NDArray[Any]:
    """The first half of a label gives I, and the second half gives Q."""
    levels = pam(round(size**0.5))
    return (levels[:, None] + 1j * levels).ravel()


def psk(size: int) -> NDArray[Any]:
    """The points run clockwise from the Q axis, so the first two bits are the signs of I and Q."""
    angles = (2 * _places(size) + 1) * np.pi / size
    return np.asarray(np.sin(angles) + 1j * np.cos(angles))


def _register() -> None:
    register_modulation("bpsk")(lambda: pam(2))
    register_modulation("qpsk")(lambda: qam(4))
    for family, bits in ((psk, range(3, 9)), (pam, range(2, 7)), (qam, range(4, 13, 2))):
        for size in (1 << b for b in bits):
            register_modulation(f"{size}{family.__name__}")(partial(family, size))


_register()
