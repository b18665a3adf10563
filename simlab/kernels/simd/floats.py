"""Operations on the bits of float lanes, and the exponential and logarithm that they give.

As in `lanes`, each body states what the compiled form does. The two series are those of
`kernels/links/float32.py`, and like those they give the same bits on any machine.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir

from simlab.kernels.compiling import stage
from simlab.kernels.simd.lane_types import Emitter, LanesType, compiled_as, lanes_like
from simlab.kernels.simd.lanes import Lanes, rint

_ROOT_HALF = int(np.float32(0.5**0.5).view(np.int32))
_LOG_2 = math.log(2)


def _bits(e: Emitter, a: Any) -> Any:
    width = 32 if isinstance(a.type.element, ir.FloatType) else 64
    return e.builder.bitcast(a, ir.VectorType(ir.IntType(width), a.type.count))


def _emit_times_sign(e: Emitter, a: Any, b: Any) -> Any:
    bits = _bits(e, b)
    sign = e.builder.and_(bits, bits.type(-(1 << bits.type.element.width - 1)))
    return e.builder.bitcast(e.builder.xor(_bits(e, a), sign), a.type)


@compiled_as(_emit_times_sign, lanes_like, (LanesType, LanesType))
def times_sign(a: Lanes, b: Lanes) -> Lanes:
    """Return a, negated where b has its sign bit set. That is one instruction."""
    return np.where(np.signbit(b), -a, a)


def _emit_power_of_two(e: Emitter, k: Any) -> Any:
    whole = e.integers(k)
    bits = e.builder.shl(e.builder.add(whole, whole.type(127)), whole.type(23))
    return e.builder.bitcast(bits, k.type)


@compiled_as(_emit_power_of_two, lanes_like, (LanesType,))
def power_of_two(k: Lanes) -> Lanes:
    """Return 2^k, for float32 lanes that hold whole numbers from −126 to 127."""
    return np.asarray(np.ldexp(np.float32(1), k.astype(np.int32)))


def _emit_nearest_exponent(e: Emitter, a: Any) -> Any:
    bits = _bits(e, a)
    whole = e.builder.ashr(e.builder.sub(bits, bits.type(_ROOT_HALF)), bits.type(23))
    return e.builder.sitofp(whole, a.type)


@compiled_as(_emit_nearest_exponent, lanes_like, (LanesType,))
def nearest_exponent(a: Lanes) -> Lanes:
    """Return the k for which a / 2^k is between √½ and √2, for positive float32 lanes."""
    return np.asarray(a.view(np.int32) - _ROOT_HALF >> 23, np.float32)


@stage
def exp(x: Lanes) -> Lanes:
    """Return e^x, for float32 lanes from −87 to 87. It is exactly 1 at 0."""
    k = rint(x * (1 / _LOG_2))
    r = x - k * _LOG_2
    series = (((r * (1 / 720) + 1 / 120) * r + 1 / 24) * r + 1 / 6) * r + 0.5
    result: Lanes = (r * r * series + r + 1) * power_of_two(k)
    return result


@stage
def log_of_ratio(a: Lanes, b: Lanes) -> Lanes:
    """Return log(a / b), for positive float32 lanes. It is exactly 0 where they are equal.

    It takes a single division: b is scaled by a power of two, to within a factor of 2 of a.
    """
    k = nearest_exponent(a) - nearest_exponent(b)
    near = b * power_of_two(k)
    s = (a - near) / (a + near)  # The result is k·log 2 + 2·atanh s, and s is within ±1/3.
    t = s * s
    series = (((((t * (2 / 13) + 2 / 11) * t + 2 / 9) * t + 2 / 7) * t + 2 / 5) * t + 2 / 3) * t + 2
    result: Lanes = k * _LOG_2 + s * series
    return result
