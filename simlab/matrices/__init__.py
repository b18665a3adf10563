"""A matrix that the user gives as an array, as nested lists, or as the path of a file."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simlab.arrays import real_array
from simlab.errors import InputError
from simlab.files import read_text
from simlab.matrices import alist, dense

Matrix = ArrayLike | PathLike[str]

_MAX_BYTES = 64 << 20


@dataclass(frozen=True)
class _Scope:
    folder: Path = Path()
    contents: dict[str, NDArray[Any]] = field(default_factory=dict)


_scope: ContextVar[_Scope | None] = ContextVar("scope", default=None)


@contextmanager
def paths_relative_to(folder: Path) -> Iterator[dict[str, NDArray[Any]]]:
    """Resolve paths from `folder`, and collect what each path, as typed, turned out to hold."""
    token = _scope.set(scope := _Scope(folder))
    try:
        yield scope.contents
    finally:
        _scope.reset(token)


def as_matrix(name: str, values: Matrix, *, bits: bool = False) -> NDArray[Any]:
    """A non-empty matrix of real numbers. A single vector is one row.

    Entries may be text such as "1/3". With `bits`, so may whole rows such as "1100 1100".
    """
    try:
        if isinstance(values, str | PathLike):
            scope, typed = _scope.get() or _Scope(), str(values)
            values = scope.contents[typed] = _read(scope.folder / Path(typed).expanduser(), bits)
        elif isinstance(values, list | tuple):
            values = [dense.typed_row(row, bits) for row in values]
    except InputError as error:
        raise InputError(str(error), key=name) from None
    matrix = real_array(name, values)
    if matrix.ndim not in (1, 2) or not matrix.size:
        raise InputError(f"{name} must be a matrix, not of shape {matrix.shape}", key=name)
    if matrix.dtype.kind in "iu" and max(int(matrix.max()), -int(matrix.min())) > 2**53:
        raise InputError(f"{name} {dense.TOO_LARGE}", key=name)
    return np.atleast_2d(matrix)


def _read(path: Path, bits: bool) -> NDArray[Any]:
    if path.suffix.lower() == ".npy":
        return _read_npy(path)
    lines = dense.significant_lines(read_text(path, _MAX_BYTES))
    if not lines:
        raise InputError(f"{path}: holds no numbers")
    if bits and alist.begins_like_one(lines):
        return alist.parse(path, lines)
    return dense.parse(path, lines, bits)


def _read_npy(path: Path) -> NDArray[Any]:
    try:
        mapped = np.lib.format.open_memmap(path, mode="r")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (ValueError, EOFError) as error:
        raise InputError(f"{path}: is not a whole .npy file of numbers: {error}") from None
    if mapped.nbytes > 4 * _MAX_BYTES:
        raise InputError(f"{path}: is larger than the limit of {4 * _MAX_BYTES >> 20} MiB")
    return np.array(mapped)
