"""A matrix that the user gives as an array, as nested lists, or as the path of a file."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simlab.base.arrays import real_array
from simlab.base.text_files import lines_of, opened
from simlab.errors import InputError
from simlab.formats import alist, cells, dense, matlab, npy

Matrix = ArrayLike | PathLike[str]

_MAX_BYTES = 64 << 20


_folder: ContextVar[Path | None] = ContextVar("folder", default=Path())
_records: ContextVar[tuple[dict[str, NDArray[Any]], ...]] = ContextVar("records", default=())


@contextmanager
def paths_relative_to(folder: Path | None) -> Iterator[None]:
    """Resolve matrix paths against `folder` within the block. With None, no file may be read."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


@contextmanager
def paths_recorded() -> Iterator[dict[str, NDArray[Any]]]:
    """Yield a dict that collects each matrix read within the block, under its path as typed."""
    contents: dict[str, NDArray[Any]] = {}
    token = _records.set((*_records.get(), contents))
    try:
        yield contents
    finally:
        _records.reset(token)


def files_named(*values: object) -> tuple[Path, ...]:
    """Return the files that the paths among `values` name, without any `:NAME` of a variable."""
    paths = (Path(value).expanduser() for value in values if isinstance(value, str | PathLike))
    return tuple(matlab.with_variable((_folder.get() or Path()) / p)[0].absolute() for p in paths)


def as_matrix(name: str, values: Matrix, *, bits: bool = False) -> NDArray[Any]:
    """Return `values` as a non-empty matrix of real numbers. A single vector becomes one row.

    Entries may be text such as "1/3". With `bits`, so may whole rows such as "1100 1100".
    """
    try:
        if isinstance(values, str | PathLike):
            if (folder := _folder.get()) is None:
                raise InputError("no file may be named here")
            typed, values = str(values), _read(folder / Path(values).expanduser(), bits)
            for contents in _records.get():
                contents[typed] = values
        elif isinstance(values, list | tuple):
            values = [dense.typed_row(row, bits) for row in values]
    except InputError as error:
        raise InputError(str(error), key=name) from None
    matrix = real_array(name, values)
    if matrix.ndim not in (1, 2) or not matrix.size:
        raise InputError(f"{name} must be a matrix, not of shape {matrix.shape}", key=name)
    if matrix.dtype.kind in "iu" and max(int(matrix.max()), -int(matrix.min())) > 2**53:
        raise InputError(f"{name} {cells.TOO_LARGE}", key=name)
    return np.atleast_2d(matrix)


def _read(typed: Path, bits: bool) -> NDArray[Any]:
    path, variable = matlab.with_variable(typed)
    if npy.is_npy(path):
        return _read_npy(path)
    with opened(path) as file:
        if matlab.begins_like_one(file.peek(matlab.OPENING)):
            return matlab.read(path, variable, path)
        if path.stat().st_size > _MAX_BYTES:
            raise InputError(f"{path}: is larger than the limit of {_MAX_BYTES >> 20} MiB")
        lines = list(dense.significant(lines_of(file, path)))
    if bits and lines and alist.begins_like_one(lines):
        return alist.parse(path, lines)
    return np.array([np.array(row, float) for row in dense.rows(path, iter(lines), bits=bits)])


def _read_npy(path: Path) -> NDArray[Any]:
    file = npy.NpyFile(path)
    layout = file.layout
    if layout.size * layout.dtype.itemsize > 4 * _MAX_BYTES:
        raise InputError(f"{path}: is larger than the limit of {4 * _MAX_BYTES >> 20} MiB")
    return file.read(0, layout.size).reshape(
        layout.shape, order="F" if layout.fortran_order else "C"
    )
