"""Hard decisions on Gray-labelled PAM, one byte for each value, and the count of their errors."""

import numpy as np

from simlab.base.arrays import Bits, Floats, Integers
from simlab.kernels.compiling import kernel, stage

DOUBTFUL = 128  # This is added to a label whose value lies close to a threshold.
_F, _I = np.float32, np.int32


@stage
def _label(value: np.float32, gap: np.float32, half: np.float32, margin: np.float32) -> np.int32:
    """Label the nearest of 2·`half` levels that lie `gap` apart."""
    u = value / gap  # The thresholds are now at whole numbers.
    place = _I(half - _F(1) - min(max(np.floor(u), -half), half - _F(1)))
    threshold = min(max(np.rint(u), _F(1) - half), half - _F(1))
    doubt = _I(DOUBTFUL) if abs(u - threshold) * gap * gap < margin else _I(0)
    return _I(place ^ place >> 1 | doubt)


@kernel
def nearest_labels(
    values: Floats, gains: Floats, spacing: float, levels: int, margin: float, labels: Bits
) -> None:
    """Label the nearest level to each of the flat float32 `values`. Empty `gains` are all 1.

    A label is DOUBTFUL if the next nearest level's squared distance is less than 2·`margin` more.
    """
    gap, half, least = _F(spacing), _F(levels // 2), _F(margin)
    if len(gains):
        for i in range(len(values)):
            labels[i] = _label(values[i], gap * gains[i], half, least)
    else:
        for i in range(len(values)):
            labels[i] = _label(values[i], gap, half, least)


@kernel
def count_differences(one: Bits, other: Bits, masks: Bits, wrong: Integers) -> None:
    """Count, in each row, the bits in which two labels differ and which their column's mask has."""
    for row in range(len(one)):
        a, b, total = one[row], other[row], _I(0)
        for i in range(len(masks)):
            x = _I((a[i] ^ b[i]) & masks[i])
            x = _I(x - (x >> 1 & 0x55))
            x = _I((x & 0x33) + (x >> 2 & 0x33))
            total = _I(total + _I(x + (x >> 4) & 15))
        wrong[row] = total
