"""Linear algebra over GF(2), on arrays of zeros and ones."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simlab.base.arrays import Bits, Floats, Integers, bit_vectors, real_array
from simlab.errors import InputError
from simlab.kernels.codes import binary
from simlab.kernels.links import signalling


def from_text(*rows: str) -> Bits:
    """Build a bit matrix from rows of text such as "1100 1100"."""
    return np.array([[int(bit) for bit in row.replace(" ", "")] for row in rows], np.uint8)


def digits(numbers: Integers, count: int) -> Bits:
    """Return the lowest `count` binary digits of each number on a new last axis, lowest first."""
    return (numbers[..., None] >> np.arange(count) & 1).astype(np.uint8)


def as_numbers(bits: Bits) -> Integers:
    """Read the last axis as binary digits, lowest first. This is the inverse of `digits`."""
    return bits @ (1 << np.arange(bits.shape[-1]))


def mirrored(numbers: Integers, count: int) -> Integers:
    """Reverse the order of the lowest `count` binary digits of each number.

    >>> mirrored(np.array([1, 6]), 3)
    array([4, 3])
    """
    return as_numbers(digits(numbers, count)[..., ::-1])


def random_bits(rows: int, columns: int, random: np.random.Generator) -> Bits:
    octets = np.frombuffer(random.bytes(-(-rows * columns // 8)), np.uint8)
    return np.unpackbits(octets, count=rows * columns).reshape(rows, columns)


def signs(bits: Bits) -> Floats:
    """Map bit 0 to +1 and bit 1 to −1."""
    return np.array([1.0, -1.0]).take(bits)


def span(rows: Bits) -> Bits:
    """Return the sum of every subset of the rows. The binary digits of j pick the rows of sum j."""
    return (digits(np.arange(1 << len(rows)), len(rows)) @ rows & 1).astype(np.uint8)


def with_parity(rows: Bits) -> Bits:
    """Append to each row the bit that makes its weight even."""
    return np.column_stack([rows, np.bitwise_xor.reduce(rows, axis=1)])


def echelon(matrix: Bits) -> tuple[Bits, NDArray[np.intp]]:
    """Return the non-zero rows of the reduced row echelon form, and their pivot columns."""
    rows, width = binary.packed(matrix), matrix.shape[1]
    pivots: list[int] = []
    for column in range(width):
        top = len(pivots)
        if top == len(rows):
            break
        ones = np.flatnonzero(rows[:, column >> 6] & np.uint64(1 << column % 64))
        if len(ones) and ones[-1] >= top:
            chosen = ones[ones >= top][0]
            if len(ones) > 1:
                rows[ones[ones != chosen], column >> 6 :] ^= rows[chosen, column >> 6 :]
            if chosen != top:
                rows[[top, chosen]] = rows[[chosen, top]]
            pivots.append(column)
    return unpacked(rows[: len(pivots)], width), np.array(pivots, np.intp)


def unpacked(words: binary.Words, width: int) -> Bits:
    """Undo `binary.packed`."""
    return np.unpackbits(np.ascontiguousarray(words, "<u8").view(np.uint8), 1, width, "little")


def joined(first: binary.Words, count: int, second: binary.Words, length: int) -> binary.Words:
    """Return packed rows of `length` bits: the first `count` of `first`, and then `second`."""
    (whole, shift), parts = divmod(count, 64), -(-length // 64)
    words = np.zeros((len(first), whole + second.shape[1] + 1), np.uint64)
    words[:, :whole], words[:, whole:-1] = first[:, :whole], second << np.uint64(shift)
    if shift:
        words[:, whole] |= first[:, whole] & np.uint64((1 << shift) - 1)
        words[:, whole + 1 :] |= second >> np.uint64(64 - shift)
    return np.ascontiguousarray(words[:, :parts])


def checked_rows(name: str, values: ArrayLike, rows: int, width: int) -> Bits:
    """Return what a user's function gave as a matrix of bits, if it is one of that shape."""
    if (shape := real_array(name, values).shape) != (rows, width):
        raise InputError(f"{name} has shape {shape}, not {(rows, width)}")
    return bit_vectors(name, values)


def null_space(matrix: Bits) -> Bits:
    """Return a basis of the vectors that are orthogonal to every row.

    The basis has an identity matrix in the columns that are not pivots of `matrix`.
    """
    rows, pivots = echelon(matrix)
    free = np.setdiff1d(np.arange(matrix.shape[1]), pivots)
    basis = np.zeros((len(free), matrix.shape[1]), np.uint8)
    basis[np.arange(len(free)), free] = 1
    basis[:, pivots] = rows[:, free].T
    return basis


def systematic_generator(checks: Bits) -> Bits:
    """Return a generator for these parity checks, with the message bits as early as possible."""
    return null_space(checks[:, ::-1])[::-1, ::-1]


def inverse(matrix: Bits) -> Bits:
    """Return the inverse of a square matrix, which must be non-singular."""
    return echelon(np.hstack([matrix, np.eye(len(matrix), dtype=np.uint8)]))[0][:, len(matrix) :]


class LinearMap:
    """Multiplication by a fixed matrix over GF(2), which is applied to batches of row vectors."""

    def __init__(self, matrix: Bits) -> None:
        self._width, self._tables = matrix.shape[1], signalling.tables(matrix)

    def __call__(self, vectors: Bits) -> Bits:
        return unpacked(self.packed(binary.packed(vectors)), self._width)

    def packed(self, vectors: binary.Words) -> binary.Words:
        """Multiply vectors that are packed 64 bits to a word. Their spare bits are ignored."""
        products = np.empty((len(vectors), len(self._tables)), np.uint64)
        signalling.encode(vectors, self._tables, products)
        return products
