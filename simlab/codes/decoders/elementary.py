"""The paper's small soft decoders, on the last axis of an array. Larger ones are built on them."""

import numpy as np

from simlab.base.arrays import Floats


def hadamard_transform(x: Floats) -> Floats:
    """§2.2: the inner products with all rows of the Sylvester matrix, in n·log2(n) steps."""
    for _ in range(x.shape[-1].bit_length() - 1):
        even, odd = x[..., 0::2], x[..., 1::2]
        x = np.concatenate([even + odd, even - odd], axis=-1)
    return x


def closest_reed_muller(x: Floats) -> Floats:
    """§2.2: the first-order Reed–Muller code is the Sylvester matrix's rows and their negatives."""
    products = hadamard_transform(x)
    row = np.abs(products).argmax(axis=-1, keepdims=True)
    odd = np.bitwise_count(row & np.arange(x.shape[-1])) & 1
    return np.asarray(sign(np.take_along_axis(products, row, axis=-1)) * (1.0 - 2.0 * odd))


def sign(x: Floats) -> Floats:
    """§2.3: the closest word of the universe code. Zero counts as positive."""
    return 1 - 2 * (x < 0).astype(x.dtype)


def closest_even_weight(x: Floats) -> Floats:
    """§2.4, Wagner's rule: take signs, and if their product is −1 reverse the least reliable."""
    word = sign(x)
    weakest = np.abs(x).argmin(axis=-1, keepdims=True) == np.arange(x.shape[-1])
    return np.where(weakest, word * word.prod(axis=-1, keepdims=True), word)
