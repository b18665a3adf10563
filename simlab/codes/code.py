"""A binary linear code with its encoder and decoder."""

from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simlab.base.arrays import Bits, Closest, Floats, Integers, bit_vectors, read_only
from simlab.codes import gf2, weights
from simlab.codes.codebook import MAX_LENGTH, Codebook
from simlab.errors import InputError
from simlab.formats.matrices import Matrix, as_matrix, files_named


class Code(Codebook):
    """The code spanned by the independent rows of `generator`, which is used as given.

    Bit 0 is sent as +1 and bit 1 as −1, so LLRs log(p0/p1) can be decoded as they are.

    >>> code = Code([[1, 0, 1], [0, 1, 1]])
    >>> code.encode([1, 1])
    array([1, 1, 0], dtype=uint8)
    >>> code.closest([-0.9, 0.2, 0.7])
    array([-1., -1.,  1.])
    """

    _general_name = "linear"

    def __init__(self, generator: Matrix, *, name: str = "linear") -> None:
        matrix = bit_matrix("generator", generator)
        super().__init__(matrix.shape[1], size=1 << len(matrix), energy=1.0, name=name)
        self._generator = read_only(matrix.copy())
        self._parameters = {"generator": self._generator}
        self._files = files_named(generator)
        self._trellis_order: Integers | None = None  # of the places, if not their own
        self._pivots = gf2.echelon(matrix)[1]
        if len(self._pivots) < len(matrix):
            raise InputError(
                f"the {len(matrix)} rows of generator have rank {len(self._pivots)}, so different "
                "messages would share a codeword; remove the dependent rows",
                key="generator",
            )

    @classmethod
    def _structured(cls, generator: Bits, closest: Closest) -> Self:
        """A code whose construction supplies an exact decoder, which `fast` then uses."""
        code = cls(generator)
        code._own_closest = closest
        return code

    @property
    def generator(self) -> Bits:
        """The k × n generator matrix."""
        return self._generator

    @property
    def dimension(self) -> int:
        return len(self._generator)

    @cached_property
    def parity_check(self) -> Bits:
        """An (n − k) × n parity-check matrix."""
        return read_only(gf2.null_space(self._generator))

    @cached_property
    def message_positions(self) -> NDArray[np.intp] | None:
        """Where each message bit stands in the codeword; None if the encoder is not systematic."""
        copies = self._generator * (self._generator.sum(axis=0) == 1)
        return read_only(copies.argmax(axis=1)) if copies.any(axis=1).all() else None

    @property
    def weight_distribution(self) -> dict[int, int]:
        """The number of codewords of each weight that occurs."""
        return dict(self._weights)

    @property
    def min_distance(self) -> int:
        return min(weight for weight in self._weights if weight)

    def encode(self, messages: ArrayLike) -> Bits:
        """Bits (..., k) to codeword bits (..., n)."""
        bits = bit_vectors("messages", messages, self.dimension)
        codewords = self._encoder(bits.reshape(-1, self.dimension))
        return codewords.reshape(*bits.shape[:-1], self.length)

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        return gf2.signs(self.encode(gf2.random_bits(count, self.dimension, random)))

    def decode(self, received: ArrayLike) -> Bits:
        """Reals (..., n) to the message bits (..., k) of the decoder's codeword."""
        return self._messages(self.closest(received))

    def _messages(self, codewords: Floats) -> Bits:
        bits = (codewords < 0).view(np.uint8)
        if self.message_positions is not None:
            return bits.take(self.message_positions, axis=-1)
        messages = self._unencoder(bits.reshape(-1, self.length).take(self._pivots, axis=1))
        return messages.reshape(*bits.shape[:-1], self.dimension)

    @cached_property
    def _weights(self) -> dict[int, int]:
        return weights.weight_distribution(self._generator)

    @cached_property
    def _encoder(self) -> gf2.LinearMap:
        return gf2.LinearMap(self._generator)

    @cached_property
    def _unencoder(self) -> gf2.LinearMap:
        return gf2.LinearMap(gf2.inverse(self._generator[:, self._pivots]))


def bit_matrix(name: str, values: Matrix) -> Bits:
    """A checked matrix of zeros and ones whose rows are as long as a code may be."""
    matrix = bit_vectors(name, as_matrix(name, values, bits=True))
    check_length(matrix.shape[1])
    return matrix


def check_length(length: int) -> None:
    if length > MAX_LENGTH:
        raise InputError(f"a code's length is at most {MAX_LENGTH:,}, not {length:,}")
