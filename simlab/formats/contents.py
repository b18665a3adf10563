"""What a reader finds in a file."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, sparray

from simlab.formats.requests import Request

PIECE = 1 << 16
MOST_VALUES = 1 << 25  # A sparse or compressed matrix may expand to at most this many values.
MOST_SIDE = 1 << 21  # Past that, a matrix that stays sparse may have so many rows and columns.


@dataclass
class Contents:
    """An array, whose values may still be on their way from a file or a pipe."""

    shape: tuple[int, ...]  # The first axis is −1 if it is known only at the end.
    pieces: Iterator[NDArray[Any]]  # They are flat, and run through the array in C order.
    is_complex: bool = False
    is_bits: bool = False  # The format itself says that the values are hard bits.
    format: str = ""
    notes: list[str] = field(default_factory=list)  # These tell how the layout was understood.
    sparse: csr_array | None = None  # If the file lists only its non-zero entries, they are here.
    punctured: list[int] = field(default_factory=list)  # These columns of checks are not sent.

    @classmethod
    def of_array(cls, array: NDArray[Any]) -> Self:
        firsts = range(0, max(array.size, 1), PIECE)
        flat = array.reshape(-1) if array.flags.c_contiguous else array.flat
        return cls(array.shape, (flat[i : i + PIECE] for i in firsts), array.dtype.kind == "c")

    @classmethod
    def of_matrix(cls, matrix: Any, request: Request) -> Self:
        """Take an array or a sparse matrix, which is filled with zeros only if it is read whole."""
        if isinstance(matrix, np.ndarray):
            return cls.of_array(matrix)
        check_sides(matrix.shape, request)
        sparse = csr_array(matrix)

        def pieces() -> Iterator[NDArray[Any]]:
            check_size(sparse.shape, request)
            yield from cls.of_array(sparse.toarray()).pieces

        return cls(sparse.shape, pieces(), sparse.dtype.kind == "c", sparse=sparse)

    @classmethod
    def of_rows(cls, rows: Iterable[tuple[int, list[Any]]], request: Request) -> Self:
        """Take rows of numbers, each with its line number, which must all have one length."""
        head = list(itertools.islice(rows := iter(rows), 2))
        if not head:
            raise request.error("holds no numbers")
        width = len(head[0][1])

        def checked() -> Iterator[list[Any]]:
            for line, row in itertools.chain(head, rows):
                if len(row) != width:
                    raise request.error(
                        f"has {len(row)} values, but the first row has {width}", line
                    )
                yield row

        def pieces(source: Iterator[list[Any]]) -> Iterator[NDArray[Any]]:
            while some := list(itertools.islice(source, PIECE // width + 1)):
                yield np.array(some, complex if is_complex else float).ravel()

        is_complex = isinstance(head[0][1][0], complex)
        return cls((1 if len(head) == 1 else -1, width), pieces(checked()), is_complex)

    def whole(self) -> NDArray[Any]:
        """Read all that is left, and return the array."""
        return np.concatenate(list(self.pieces) or [np.empty(0)]).reshape(self.shape)


def check_size(shape: Iterable[int], request: Request) -> None:
    """Refuse an array that a small file describes, but that would not fit in memory."""
    if math.prod(max(int(side), 1) for side in shape) > MOST_VALUES:
        raise request.error("has more than the limit of 2^25 values; save it as .npy")


def check_sides(shape: Iterable[int], request: Request) -> None:
    """Refuse a sparse matrix with so many rows or columns that even their list would be huge."""
    if (
        (sides := tuple(map(int, shape)))
        and math.prod(sides) > MOST_VALUES
        and (len(sides) != 2 or max(sides) > MOST_SIDE)
    ):
        raise request.error(
            f"is {' × '.join(map(str, sides))}, past the limit of {MOST_SIDE:,} a side"
        )


def dense(matrix: NDArray[Any] | sparray, request: Request) -> NDArray[Any]:
    """Return an array as it is, and a sparse matrix with its zeros."""
    return matrix if isinstance(matrix, np.ndarray) else Contents.of_matrix(matrix, request).whole()
