"""The logarithm and the exponential in plain float32 arithmetic.

Loops that call these compile to vector instructions, and give the same bits on any machine. Each is
a Taylor series whose first omitted term is near the rounding of a float32.
"""

import math

import numpy as np

from simlab.kernels.compiling import stage

_F, _I = np.float32, np.int32
_ATANH = tuple(_F(2 / k) for k in (9, 7, 5, 3, 1))
_EXP = tuple(_F(1 / math.factorial(k)) for k in range(6, 1, -1))
_ROOT_HALF = int(_F(0.5**0.5).view(_I))


@stage
def polynomial(terms: tuple[np.float32, ...], x: np.float32) -> np.float32:
    """Evaluate a polynomial of five terms, with the highest power first."""
    return (((terms[0] * x + terms[1]) * x + terms[2]) * x + terms[3]) * x + terms[4]


@stage
def log_of_ratio(s: np.float32) -> np.float32:
    """Return log((1 + s) / (1 − s)), which is 2·atanh s, for s within ±0.18."""
    return s * polynomial(_ATANH, s * s)


@stage
def log(u: np.float32) -> np.float32:
    """Return log u, by writing the normal, positive u as m·2^e with m between √½ and √2."""
    bits = _F(u).view(_I)
    exponent = _I(_I(bits - _ROOT_HALF) >> 23)
    m = _I(bits - _I(exponent << 23)).view(_F)
    return _F(exponent) * _F(math.log(2)) + log_of_ratio((m - _F(1)) / (m + _F(1)))


@stage
def exp(x: np.float32) -> np.float32:
    """Return e^x for x from −87 to 0, as e^r·2^k with r within ±0.35."""
    k = np.rint(x * _F(1 / math.log(2)))
    r = x - k * _F(math.log(2))
    power = _I(_I(_I(k) + 127) << 23).view(_F)
    return _F((_F(1) + r + r * r * polynomial(_EXP, r)) * power)
