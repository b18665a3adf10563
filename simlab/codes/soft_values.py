"""The conventions in which receivers give their bits, and the conversion of each to ours."""

import numbers
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simlab.base.arrays import bit_vectors, real_array
from simlab.errors import InputError, InputWarning, choice
from simlab.plugins.decodable import Decoding

CONVENTIONS = ("signed", "inverted", "bits", "unsigned")
# A decoder takes only finite values, so this stands for an LLR of infinity. Its odds are 1e434.
CERTAIN_LLR = 1000.0
# So many whole numbers, with no negative one among them, are unlikely to be signed values.
_CONVINCING_COUNT = 12
_Array = NDArray[Any]


def as_signed(received: ArrayLike, values: str, full_scale: float | None = None) -> _Array:
    """Convert values of one of the `CONVENTIONS` to ours, in which a positive value favours 0.

    Bits, and both ends of an unsigned scale, become ±1.
    """
    convention, array = choice("values", values, CONVENTIONS), real_array("received", received)
    if convention == "unsigned":
        return _from_unsigned(array, _full_scale(array, full_scale))
    if full_scale is not None:
        raise InputError('full_scale goes with values="unsigned" only', key="full_scale")
    if convention == "bits":
        return np.subtract(1, 2 * bit_vectors("received", array), dtype=_float_type(array))
    return np.negative(array, dtype=_float_type(array)) if convention == "inverted" else array


def lack_of_llrs(decoding: Decoding, values: str | None) -> str | None:
    """Return a warning if a decoder that needs true LLRs is given values that cannot be such."""
    if not decoding.takes_llrs or str(values).strip().lower() not in ("bits", "unsigned"):
        return None
    return (
        f'the decoder "{decoding}" needs LLRs, but {values} values do not say how reliable they '
        "are, and a sure bit is taken as an LLR of ±1; convert them to log(p0/p1) first"
    )


def doubt(array: _Array) -> str | None:
    """Say what shows that values are not signed, or return None if they may well be."""
    if not array.size:
        return None
    if array.dtype.kind in "bu":
        return f"are of the unsigned type {array.dtype}"
    # The first few values settle the usual case, without a pass through the whole array.
    if array.flat[:64].min() < 0 or not array.min() >= 0:
        return None
    if array.dtype.kind == "f":
        # Floats that are all 1 are the zero codeword without noise, and all 0 are erasures.
        mixed = array.min() == 0 and array.max() == 1 and (array == np.rint(array)).all()
        return "are all 0 or 1" if mixed else None
    if array.max() <= 1:
        return "are all 0 or 1"
    return "are whole numbers, and none is negative" if array.size >= _CONVINCING_COUNT else None


def _float_type(array: _Array) -> np.dtype[Any]:
    """Return the type in which the decoders would take these values as they are."""
    return np.dtype(np.float32 if array.dtype.str[1:] == "f4" else np.float64)


def _full_scale(array: _Array, given: float | None) -> float:
    if given is not None:
        if isinstance(given, bool) or not (isinstance(given, numbers.Real) and 0 < given < 1e300):
            raise InputError(f"full_scale must be above 0, not {given!r}", key="full_scale")
        return float(given)
    if array.dtype.kind == "b":
        return 1
    if array.dtype.kind == "f" or (array.dtype.kind == "i" and array.itemsize > 2):
        raise InputError(
            "these values do not show which of them is a sure 1; give full_scale (--full-scale), "
            "such as 255, 65535 or 1",
            key="full_scale",
        )
    largest = int(np.iinfo(array.dtype).max)
    if 0 < array.max(initial=0) <= largest // 16:
        warnings.warn(
            f"no value is above {array.max()}, but {largest} is taken as a sure 1; "
            "if that is wrong, give full_scale (--full-scale)",
            InputWarning,
            stacklevel=4,
        )
    return largest


def _from_unsigned(array: _Array, full_scale: float) -> _Array:
    if array.size and not 0 <= (least := array.min()) <= (most := array.max()) <= full_scale:
        found = most if least >= 0 else least
        raise InputError(f"unsigned values run from 0 to {full_scale:g}, but one is {found}")
    # Subtracting first leaves the middle of the scale exactly 0.
    half = full_scale / 2
    return np.subtract(half, array, dtype=_float_type(array)) / half
