"""Sparse matrices as lines of row, column and value: bare, or in a Matrix Market file."""

import io
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array

from simlab.errors import InputError
from simlab.formats import cells
from simlab.formats.cells import Line
from simlab.formats.contents import check_sides, check_size
from simlab.formats.headings import Layout
from simlab.formats.requests import Request, Use

_NAMES = re.compile(r"(i|r|rows?) (j|c|cols?|columns?) \w+", re.IGNORECASE)
_WHOLE = re.compile(r"[-+]?\d++")
_BANNER = "%%matrixmarket"


def check_table(layout: Layout, request: Request, use: Use) -> None:
    """Object to a table of three columns that looks like the triplets of a sparse matrix."""
    rows = [row.cells for row in layout.rows]
    if not all(
        len(row) == 3 and re.fullmatch(r"(\d{1,9}(\.0*+)? ){2}", f"{row[0]} {row[1]} ")
        for row in rows
    ):
        return
    places = [(float(row[0]), float(row[1])) for row in rows]
    # The last triplet may be a zero that only gives the matrix its size.
    has_zeros = any(re.fullmatch(r"0[.0]*+", row[2]) for row in rows[:-1])
    is_sorted = any(
        order[:-1] == sorted(order[:-1]) for order in (places, [p[::-1] for p in places])
    )
    is_fractional = not all(re.fullmatch(r"-?\d++(\.0*+)?", row[2]) for row in rows)
    evidence = len(rows) + is_fractional + is_sorted >= 5 and (is_sorted or is_fractional)
    is_bits = all(max(place) <= 1 for place in places)
    is_named = layout.header and _NAMES.fullmatch(" ".join(layout.header.cells))
    if is_named or (
        evidence and not has_zeros and not is_bits and len(set(places[:-1])) == len(rows) - 1
    ):
        message = (
            "may be a table, or the rows, columns and values of a sparse matrix; give "
            f"{request.option('format', 'table')} or {request.option('format', 'triplets')}"
        )
        if use.is_matrix and len(rows) > 3:
            raise request.error(message)
        request.doubt(f"{message}. It is read as a table")


def from_table(table: NDArray[Any], request: Request) -> coo_array:
    """Return the matrix of some triplets, whose indices count from 1 unless one of them is 0."""
    if table.shape[1] != 3:
        raise request.error(f"has {table.shape[1]} columns, and not a row, a column and a value")
    places = table[:, :2].real
    if not ((places == np.rint(places)) & (places >= 0) & (places < 2**31)).all():
        raise request.error("its first two columns must be whole numbers of at least 0")
    indices = places.astype(int) - int(places.min() > 0)
    return matrix_of(indices, table[:, 2], tuple(indices.max(axis=0) + 1), request)


def matrix_of(
    indices: NDArray[Any], values: NDArray[Any], shape: tuple[int, ...], request: Request
) -> coo_array:
    """Return the matrix with `values` at `indices`, counted from 0. Repeated entries are added."""
    check_sides(shape, request)
    if ((indices < 0) | (indices >= shape)).any():
        raise request.error(f"has an entry outside its shape of {shape[0]} × {shape[1]}")
    return coo_array((values, tuple(indices.T)), shape)


def is_matrix_market(head: list[Line]) -> bool:
    first = next((text for _, text in head if text.strip()), "")
    return first.lstrip().lower().startswith(_BANNER)


def read_matrix_market(lines: Iterable[Line], request: Request) -> NDArray[Any] | coo_array:
    from scipy.io import mminfo, mmread

    kept = [(line, text.strip()) for line, text in lines if text.strip()]
    if not is_matrix_market(kept):
        raise request.error("does not begin with %%MatrixMarket")
    banner = kept[0][1].lower().split()[1:]
    rows = [["%%MatrixMarket", *banner]]
    for line, text in cells.significant(kept):
        with request.at(line):
            rows.append([_for_scipy(word, "integer" in banner) for word in text.split()])
    data = "".join(f"{' '.join(row)}\n" for row in rows).encode()
    with _read_by_scipy(request):
        height, width, entries, layout, *_ = mminfo(io.BytesIO(data))
    (check_sides if layout == "coordinate" else check_size)((height, width), request)
    is_short = layout == "coordinate" and entries > len(rows) - 2
    if not height * width or is_short or entries > 2 * len(data):
        raise request.error("is an empty or a shortened Matrix Market file")
    with _read_by_scipy(request):
        matrix: Any = mmread(io.BytesIO(data))
    return matrix if isinstance(matrix, np.ndarray) else coo_array(matrix)


def _for_scipy(word: str, is_whole: bool) -> str:
    """Check a number, and write it as SciPy needs it: with no plus sign, and e for Fortran's D."""
    plain = word.lower().replace("d", "e")
    # SciPy would read "1,5", or "1.5" among integers, as 1.
    if not (word.isascii() and (_WHOLE if is_whole else cells.DECIMAL).fullmatch(plain)):
        raise InputError(f"{cells.shown(word)} is not a number of this file's type")
    return plain.removeprefix("+")


@contextmanager
def _read_by_scipy(request: Request) -> Iterator[None]:
    try:
        yield
    except (ValueError, OverflowError, RuntimeError) as error:
        raise request.unreadable("a Matrix Market file", error) from None
