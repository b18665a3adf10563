"""What a receiver is given by the channel."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Floats


class Observation(NamedTuple):
    """What a channel with fading returns: the received values, and the gains that are known.

    A plugin's channel may return one in place of an array. The receiver then takes `values` to be
    `gains` times what was sent, plus Gaussian noise of the σ that the channel was given. Do not
    divide by the gains; each code and lattice uses them in the way that suits it.

    Parameters
    ----------
    values : array_like
        What is received, with one block in each row. It is real and has the shape of what was
        sent, or else it is complex and has one entry for each symbol.
    gains : array_like, optional
        The gains, real or complex. They are broadcast to one for each symbol, or one for each
        value. The default is that all are 1.

    Attributes
    ----------
    values, gains
        What was given.

    Examples
    --------
    >>> import numpy as np, simlab
    >>> @simlab.register_channel("nakagami")
    ... def nakagami(points, sigma, random, m=2):
    ...     gains = np.sqrt(random.gamma(m, 1 / m, points.shape))
    ...     return simlab.Observation(random.normal(gains * points, sigma), gains)
    """

    values: NDArray[Any]
    """What is received."""
    gains: NDArray[Any] | None = None
    """The gains that the receiver knows, or None if all are 1."""


def derotated(values: NDArray[Any], gains: NDArray[Any]) -> tuple[NDArray[Any], Floats]:
    """Undo the phase of each gain, and return the values with the gains' magnitudes.

    The noise is the same in every direction, so nothing is lost.
    """
    sizes = np.abs(gains)
    phases = np.divide(gains.conj(), sizes, np.ones_like(gains), where=sizes > 0)
    return values * phases, sizes


def as_pairs(symbols: NDArray[Any]) -> Floats:
    """Return complex symbols as real values, with each one's I and Q side by side."""
    return np.ascontiguousarray(symbols, np.complex128).view(np.float64)
