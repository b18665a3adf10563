"""A matrix that the user gives as an array, as nested lists, as text, or in a file."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array, sparray

from simlab.base.arrays import bit_vectors, real_array
from simlab.base.sparse_bits import as_lists, from_lists, is_sparse
from simlab.errors import InputError, blamed_on, whole_number
from simlab.formats import cells, reading, typed
from simlab.formats.contents import MOST_SIDE, MOST_VALUES, Contents
from simlab.formats.requests import Request, Use, names_a_file

Matrix = ArrayLike | sparray | os.PathLike[str] | Mapping[str, Any]


class Found(NamedTuple):
    """A matrix that was read from a file, and how it was understood."""

    matrix: NDArray[Any] | csr_array | dict[str, Any]
    path: Path
    summary: str


_folder: ContextVar[Path | None] = ContextVar("folder", default=Path())
_records: ContextVar[tuple[dict[str, Found], ...]] = ContextVar("records", default=())


@contextmanager
def paths_relative_to(folder: Path | None) -> Iterator[None]:
    """Resolve matrix paths against `folder` within the block. With None, no file may be read."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


@contextmanager
def paths_recorded() -> Iterator[dict[str, Found]]:
    """Yield a dict that collects each file read within the block, under `str` of what named it."""
    found: dict[str, Found] = {}
    token = _records.set((*_records.get(), found))
    try:
        yield found
    finally:
        _records.reset(token)


def files_named(*values: object) -> tuple[Path, ...]:
    """Return the files that any of `values` name, without the `:NAME` of a variable."""
    named = (value for value in values if names_a_file(value) and not is_listed(value))
    return tuple(Request.of(value, _folder.get() or Path()).path.absolute() for value in named)


def as_matrix(name: str, values: Matrix, *, bits: bool = False) -> NDArray[Any]:
    """Return `values` as a non-empty matrix of real numbers. A single vector becomes one row.

    Entries may be text such as "1/3". With `bits`, so may whole rows such as "1100 1100".
    """
    with blamed_on(name):
        given = _as_numbers(values, Use(name, bits))
        return _checked(name, densified(_from_places(given) if is_listed(given) else given))


def as_sparse_bits(name: str, values: Matrix) -> csr_array:
    """Return a matrix of zeros and ones as a sparse one, which is never filled in on the way."""
    with blamed_on(name):
        given = _as_numbers(values, Use(name, bits=True), stays_sparse=True)
        if is_listed(given):
            return _from_places(given)
        if not is_sparse(given):
            return csr_array(bit_vectors(name, _checked(name, given)))
        if not (given.ndim == 2 and 0 < min(given.shape) <= max(given.shape) <= MOST_SIDE):
            raise InputError(f"{name} must have 1 to 2^21 rows and columns, not {given.shape}")
        matrix = csr_array(given, copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        if len(wrong := np.flatnonzero(matrix.data != 1)):
            entries, first = matrix.tocoo(), wrong[0]
            place = f"{name}[{entries.row[first]}, {entries.col[first]}]"
            raise InputError(f"{name} must hold only 0 and 1, but {place} is {entries.data[first]}")
        return csr_array(
            (np.ones(matrix.nnz, np.uint8), matrix.indices, matrix.indptr), matrix.shape
        )


def as_punctured_checks(name: str, values: Matrix) -> tuple[csr_array, list[int]]:
    """Return parity checks, and the columns that their file or key `punctured` leaves unsent."""
    with blamed_on(name):
        given = _as_numbers(values, Use(name, bits=True, takes_puncturing=True), stays_sparse=True)
        if not (is_listed(given) and "punctured" in given):
            return as_sparse_bits(name, given), []
        checks = _from_places({key: item for key, item in given.items() if key != "punctured"})
        if not isinstance(places := given["punctured"], list | tuple | range | np.ndarray):
            raise InputError("punctured must be a list of columns, counted from 0")
        return checks, [whole_number("punctured", p, 0, checks.shape[1] - 1) for p in places]


def places_of(matrix: csr_array) -> dict[str, Any]:
    """Return a matrix in the form that `is_listed` knows."""
    return {"columns": matrix.shape[1], "ones": as_lists(matrix)}


def is_listed(values: object) -> TypeGuard[Mapping[str, Any]]:
    """Whether a matrix is given by the places of its ones, as in {columns: 3, ones: [[0, 2]]}."""
    return isinstance(values, Mapping) and "ones" in values


def _from_places(given: Mapping[str, Any]) -> csr_array:
    rows = given["ones"]
    are_lists = isinstance(rows, list | tuple) and all(isinstance(r, list | tuple) for r in rows)
    if "punctured" in given:
        raise InputError("a matrix with punctured columns is the parity_check of the code ldpc")
    if set(given) != {"columns", "ones"} or not are_lists or not rows:
        raise InputError(
            "a matrix needs just the keys columns and ones, which is a list of places for each row"
        )
    columns = whole_number("columns", given["columns"], 1, MOST_SIDE)
    places = []
    for number, row in enumerate(rows):
        if not all(type(place) is int and 0 <= place < columns for place in row):
            row = [whole_number(f"each of ones[{number}]", place, 0, columns - 1) for place in row]
        places.append(sorted(set(row)))
        if len(places[-1]) < len(row):
            raise InputError(f"ones[{number}] names a column twice")
    return from_lists(places, columns)


def _checked(name: str, values: Any) -> NDArray[Any]:
    matrix = real_array(name, values)
    if matrix.ndim not in (1, 2) or not matrix.size:
        raise InputError(f"{name} must be a matrix, not of shape {matrix.shape}", key=name)
    if matrix.dtype.kind in "iu" and max(int(matrix.max()), -int(matrix.min())) > 2**53:
        raise InputError(f"{name} {cells.TOO_LARGE}", key=name)
    return np.atleast_2d(matrix)


def densified(values: Any) -> Any:
    """Return a sparse matrix of SciPy's as an array, and anything else as it is."""
    if not is_sparse(values):
        return values
    if np.prod(values.shape, dtype=float) > MOST_VALUES:
        raise InputError(
            f"a sparse matrix of shape {values.shape} is past the limit of 2^25 values"
        )
    return values.toarray()


def summary(request: Request, contents: Contents, shape: tuple[int, ...]) -> str:
    """Say how a file was read, as in "g.csv: 12 × 24, read as table (split at commas)"."""
    notes = f" ({', '.join(contents.notes)})" if contents.notes else ""
    name = f"{request.name}:{request.variable}" if request.variable else request.name
    return f"{name}: {' × '.join(map(str, shape or (1,)))}, read as {contents.format}{notes}"


def _as_numbers(values: Any, use: Use, *, stays_sparse: bool = False) -> Any:
    """Return an array, nested lists, a sparse matrix, or the places of its ones."""
    if is_listed(values):
        return values
    if isinstance(values, list | tuple):
        if (text := typed.as_text(values)) is None:
            return [typed.row(row, use.bits) for row in values]
        values = text
    if isinstance(values, str) and _is_printed(values):
        lines = enumerate(values.split("\n"), 1)
        return reading.of_lines(lines, Request(Path(use.role)), use).whole()
    if not names_a_file(values):
        return values
    if (folder := _folder.get()) is None:
        raise InputError("no file may be named here")
    request = Request.of(values, folder)
    with reading.contents_of(request, use) as contents:
        matrix: Any = contents.sparse
        if matrix is None or not stays_sparse:
            if np.prod(contents.shape, dtype=float) > MOST_VALUES:
                raise request.error("has more than the limit of 2^25 values")
            matrix = contents.whole()
    shape = matrix.shape
    if use.takes_puncturing and contents.punctured:
        matrix = places_of(matrix) | {"punctured": contents.punctured}
    for found in _records.get():
        found[str(values)] = Found(
            matrix, request.path.absolute(), summary(request, contents, shape)
        )
    return matrix


def _is_printed(text: str) -> bool:
    """Return whether some text is a matrix itself, and not the name of a file."""
    is_bracketed = text.lstrip().startswith(("[", "{")) and text.rstrip(" ;").endswith(("]", "}"))
    return (is_bracketed or "\n" in text) and not os.path.exists((_folder.get() or Path()) / text)  # noqa: PTH110
