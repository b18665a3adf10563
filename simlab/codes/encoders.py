"""Encoders, which are all that a simulation needs of a binary code's transmitter.

A matrix is one kind of encoder. The others work in time proportional to the length, and make their
generator matrix only when it is asked for.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Bits, read_only
from simlab.base.fingerprints import fingerprint, fingerprint_of_rows
from simlab.codes import gf2
from simlab.codes.limits import SHORT_LENGTH, check_dense, check_length
from simlab.errors import InputError
from simlab.kernels.codes.binary import Words, packed

BitMap = Callable[[Bits], Bits]  # Such a function takes each row of bits to another.
# Two different linear functions agree on so many random messages with a chance of 2^−128.
_PROBES = 128
_TABLE_ENTRIES = 1 << 18  # Up to this size, look-up tables of the generator are the quickest way.


class Encoder(ABC):
    """A one-to-one map from rows of `dimension` message bits to rows of `length` bits."""

    is_linear = True
    _probe_count = _PROBES

    def __init__(self, length: int, dimension: int) -> None:
        check_length(length)
        self.length, self.dimension = length, dimension

    @abstractmethod
    def __call__(self, messages: Bits) -> Bits: ...

    def packed(self, messages: Words) -> Words:
        """Encode messages that are packed 64 bits to a word. Their spare bits are ignored."""
        if self.length * self.dimension <= _TABLE_ENTRIES:
            return self._by_tables.packed(messages)
        return packed(self(gf2.unpacked(messages, self.dimension)))

    def messages_of(self, words: Bits) -> Bits:
        """Return the message of each codeword. Any other word gets some message too."""
        if self.message_positions is not None:
            return words.take(self.message_positions, axis=1)
        return self._unencode(words)

    @cached_property
    def message_positions(self) -> NDArray[np.intp] | None:
        """The first place that copies each message bit, or None if some bit has no such place."""
        messages, words = self._probes
        columns = [
            np.packbits(bits, axis=0).T.copy().view(f"V{len(bits) // 8}")[:, 0]
            for bits in (words, messages)
        ]
        seen, first = np.unique(columns[0], return_index=True)
        places = np.searchsorted(seen, columns[1]).clip(max=len(seen) - 1)
        return read_only(first[places]) if (seen[places] == columns[1]).all() else None

    @property
    def is_identity(self) -> bool:
        positions = self.message_positions if self.length == self.dimension else None
        return positions is not None and np.array_equal(positions, np.arange(self.length))

    def check_linear(self) -> None:
        if not self.is_linear:
            raise InputError("this code's encoder is not linear")

    def check_one_to_one(self, cause: str, key: str) -> None:
        """Raise an InputError that begins with `cause`, if a word may not show its message.

        A long code has no matrix whose rank would tell, so some words are decoded without noise.
        """
        k = self.dimension
        if k <= self.length and self.message_positions is not None:
            return
        if k > self.length or (self.length <= SHORT_LENGTH and len(self._pivots) < k):
            raise InputError(f"{cause} different messages would share a codeword", key=key)
        messages, words = (each[:32] for each in self._probes)
        if self.length > SHORT_LENGTH and not np.array_equal(self.messages_of(words), messages):
            raise InputError(f"{cause} decoding fails even if there is no noise", key=key)

    @cached_property
    def generator(self) -> Bits:
        self.check_linear()
        check_dense("the generator", self.dimension, self.length)
        return read_only(np.vstack(list(self._rows())))

    def parity_check(self) -> Bits:
        """Return n − k independent parity checks."""
        check_dense("the parity checks", self.length - self.dimension, self.length)
        return gf2.null_space(self.generator)

    @cached_property
    def fingerprint(self) -> str:
        """A digest that names the code's random streams. A short code's is that of its matrix."""
        if self.is_linear and self.length <= SHORT_LENGTH:
            return fingerprint_of_rows("code", (self.dimension, self.length), self._rows())
        return fingerprint(f"encoder {self.dimension}", self._probes[1])

    def _rows(self) -> Iterator[Bits]:
        """Yield the rows of the generator, a few at a time."""
        k, step = self.dimension, 1 + (1 << 20) // self.length
        return (self(np.eye(min(step, k - i), k, i, np.uint8)) for i in range(0, k, step))

    def _unencode(self, words: Bits) -> Bits:
        pivots, inverse = self._inverse
        return inverse(words.take(pivots, axis=1))

    @cached_property
    def _pivots(self) -> NDArray[np.intp]:
        """The first k positions whose bits determine a codeword."""
        return gf2.echelon(self.generator)[1]

    @cached_property
    def _inverse(self) -> tuple[NDArray[np.intp], gf2.LinearMap]:
        return self._pivots, gf2.LinearMap(gf2.inverse(self.generator[:, self._pivots]))

    @cached_property
    def _by_tables(self) -> gf2.LinearMap:
        return gf2.LinearMap(self.generator)

    @property
    def _probes(self) -> tuple[Bits, Bits]:
        """Some random messages, which are the same every time, and their codewords."""
        random = np.random.Generator(np.random.SFC64(0))
        messages = gf2.random_bits(self._probe_count, self.dimension, random)
        return messages, self(messages)


class MatrixEncoder(Encoder):
    """Multiplies by a generator matrix, whose rows must be independent."""

    def __init__(self, generator: Bits) -> None:
        super().__init__(generator.shape[1], len(generator))
        self.generator = read_only(np.array(generator, np.uint8, order="C"))
        if len(self._pivots) < len(generator):
            raise InputError(
                f"the {len(generator)} rows of generator have rank {len(self._pivots)}, so "
                "different messages would share a codeword; remove the dependent rows",
                key="generator",
            )

    def __call__(self, messages: Bits) -> Bits:
        return self._by_tables(messages)

    def packed(self, messages: Words) -> Words:
        return self._by_tables.packed(messages)

    def _rows(self) -> Iterator[Bits]:
        yield self.generator


class SystematicEncoder(Encoder):
    """Sends the message, and then its product with a (k, n − k) matrix."""

    def __init__(self, parities: Bits) -> None:
        super().__init__(sum(parities.shape), len(parities))
        self._parities, self._multiply = parities, gf2.LinearMap(parities)
        self.message_positions = read_only(np.arange(self.dimension))

    def __call__(self, messages: Bits) -> Bits:
        return gf2.unpacked(self.packed(packed(messages)), self.length)

    def packed(self, messages: Words) -> Words:
        return gf2.joined(messages, self.dimension, self._multiply.packed(messages), self.length)

    def parity_check(self) -> Bits:
        check_dense("the parity checks", self.length - self.dimension, self.length)
        return np.hstack([self._parities.T, np.eye(self.length - self.dimension, dtype=np.uint8)])


class FunctionEncoder(Encoder):
    """Calls a construction's own function. A long code needs `unencode` unless it is systematic."""

    def __init__(
        self, length: int, dimension: int, encode: BitMap, unencode: BitMap | None = None
    ) -> None:
        super().__init__(length, dimension)
        self._encode, self._own_unencode = encode, unencode

    def __call__(self, messages: Bits) -> Bits:
        return self._encode(messages)

    def _unencode(self, words: Bits) -> Bits:
        # Two inverses can differ on a word that is no codeword, so a short code keeps its matrix's.
        if self._own_unencode and self.length > SHORT_LENGTH:
            return self._own_unencode(words)
        return super()._unencode(words)


class UsersEncoder(Encoder):
    """Calls the `encode` of a user's `BinaryCode`, and checks what it returns."""

    def __init__(self, length: int, dimension: int, encode: BitMap, name: str) -> None:
        super().__init__(length, dimension)
        self._encode, self._name = encode, name
        # An encoder may be linear or systematic for all but a few messages, so many are tried.
        self._probe_count = _PROBES * min(max((1 << 15) // length, 1), 1 << 9)
        messages, words = self._probes
        sums = self(messages ^ np.roll(messages, 1, axis=0))
        self.is_linear = np.array_equal(sums, words ^ np.roll(words, 1, axis=0))
        if len(np.unique(packed(words), axis=0)) < len(np.unique(packed(messages), axis=0)):
            raise InputError(f"{name}.encode gives different messages the same codeword")

    def __call__(self, messages: Bits) -> Bits:
        if not len(messages):
            return np.empty((0, self.length), np.uint8)
        words = self._encode(np.array(messages))  # It may work on this copy in place.
        try:
            return gf2.checked_rows("codewords", words, len(messages), self.length).copy()
        except InputError as error:
            raise InputError(f"in what {self._name}.encode returns, {error}") from None

    def packed(self, messages: Words) -> Words:
        """Always call the user's function, so that what is sent does not rest on any test."""
        return packed(self(gf2.unpacked(messages, self.dimension)))

    def _unencode(self, words: Bits) -> Bits:
        try:
            return super()._unencode(words)
        except InputError as error:
            raise InputError(
                f"a word of {self._name} does not show its message, since the code is not "
                f"systematic and {error}; let the decoder return simlab.Decoded(messages=...)"
            ) from None

    @cached_property
    def _pivots(self) -> NDArray[np.intp]:
        if len(pivots := gf2.echelon(self.generator)[1]) < self.dimension:
            raise InputError("different messages share a codeword")
        return pivots
