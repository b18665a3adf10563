"""What happens to a packed codeword on its way to the modulator: interleaving and padding."""

import numpy as np

from simlab.base.arrays import Floats, Integers
from simlab.kernels.codes.binary import Words
from simlab.kernels.links import mapping
from simlab.kernels.links.raw_words import raw_words


def interleaved(words: Words, length: int, random: np.random.Generator) -> tuple[Words, Integers]:
    """Permute each block's bits afresh. Also return the order, which the receiver knows."""
    shuffled = np.zeros_like(words)
    order = np.zeros((len(words), length), np.uint16 if length <= 1 << 16 else np.uint32)
    chances = raw_words(random, order.size).reshape(order.shape)
    mapping.interleave(words, chances, order, shuffled)
    return shuffled, order


def deinterleaved(values: Floats, order: Integers) -> Floats:
    restored = np.empty(order.shape, values.dtype)
    mapping.deinterleave(values, order, restored)
    return restored


def padded(words: Words, length: int, random: np.random.Generator) -> Words:
    """Put 64 random bits after the first `length` of each block, in place of zeros."""
    longer, spare = np.pad(words, ((0, 0), (0, 1))), random.bit_generator.random_raw(len(words))
    part, shift = divmod(length, 64)
    longer[:, part] |= spare << np.uint64(shift)
    if shift:
        longer[:, part + 1] = spare >> np.uint64(64 - shift)
    return longer
