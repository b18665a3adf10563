"""The paper's basic soft decoders, on which larger ones are built. They act on the last axis."""

import numpy as np

from simlab.base.arrays import Floats


def hadamard_transform(x: Floats) -> Floats:
    """Return the inner products with the Sylvester matrix's rows, in n·log2(n) steps (§2.2)."""
    for _ in range(x.shape[-1].bit_length() - 1):
        even, odd = x[..., 0::2], x[..., 1::2]
        x = np.concatenate([even + odd, even - odd], axis=-1)
    return x


def closest_reed_muller(x: Floats) -> Floats:
    """Return the nearest word of the first-order Reed–Muller code (§2.2).

    Its words are the rows of the Sylvester matrix and their negatives.
    """
    products = hadamard_transform(x)
    row = np.abs(products).argmax(axis=-1, keepdims=True)
    odd = np.bitwise_count(row & np.arange(x.shape[-1])) & 1
    return np.asarray(sign(np.take_along_axis(products, row, axis=-1)) * (1.0 - 2.0 * odd))


def sign(x: Floats) -> Floats:
    """Return the signs, which are the nearest word of the universe code (§2.3). Zero gives +1."""
    return 1 - 2 * (x < 0).astype(x.dtype)


def closest_even_weight(x: Floats) -> Floats:
    """Return the nearest word of even weight, by Wagner's rule (§2.4).

    The rule takes the signs, and flips the least reliable one if their product is −1.
    """
    word = sign(x)
    weakest = np.abs(x).argmin(axis=-1, keepdims=True) == np.arange(x.shape[-1])
    return np.where(weakest, word * word.prod(axis=-1, keepdims=True), word)
