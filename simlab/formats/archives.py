"""Zip archives: which format one holds, and the reading of NumPy's and SciPy's .npz."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, cast

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from simlab.errors import InputError
from simlab.formats import npy
from simlab.formats.contents import MOST_VALUES, check_sides
from simlab.formats.requests import Request
from simlab.formats.variables import Arrays, Chooser

MAGIC = b"PK\x03\x04"


@contextmanager
def opened_archive(path: Path, request: Request) -> Iterator[zipfile.ZipFile]:
    """Open a zip archive, and turn any failure that the block meets into an InputError."""
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise request.error(f"is a damaged archive: {error}") from None
    except (OSError, RuntimeError, ValueError) as error:
        # A full disk, a password or an unknown compression comes here, and none is damage.
        raise request.unreadable("an archive", error) from None


def kind_of(path: Path, request: Request) -> str:
    """Return "npz" or "xlsx", from the names in the archive."""
    with opened_archive(path, request) as archive:
        names = archive.namelist()
    if "xl/workbook.xml" in names:
        return "xlsx"
    if all(name.endswith(".npy") for name in names):
        return "npz"
    raise request.error(
        "is an archive, but not .npz or .xlsx; unpack it, or save it as one of those"
    )


def is_sparse(archive: zipfile.ZipFile) -> bool:
    return {"format.npy", "shape.npy", "data.npy"} <= set(archive.namelist())


def read_npz(path: Path, request: Request) -> NDArray[Any] | sparse.sparray:
    """Return one array of numbers, or the matrix that `scipy.sparse.save_npz` wrote."""
    with _opened_npz(path, request) as archive:
        if is_sparse(archive):
            return _sparse(path, request)
        sizes = {name: layout.size for name, layout in _layouts(archive).items()}
        return _member(archive, request.pick(sizes), request)


def read_chosen(path: Path, request: Request, choose: Chooser) -> Arrays:
    """Return the arrays of a .npz file that `choose` names, once it has seen the shapes of all."""
    with _opened_npz(path, request) as archive:
        names = choose({name: layout.shape for name, layout in _layouts(archive).items()})
        return {name: _member(archive, name, request) for name in names}


@contextmanager
def _opened_npz(path: Path, request: Request) -> Iterator[zipfile.ZipFile]:
    with opened_archive(path, request) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > 64 * MOST_VALUES:
            raise request.error("unpacks to more than the limit of 2 GiB; save the array as .npy")
        yield archive


def _layouts(archive: zipfile.ZipFile) -> dict[str, npy.Layout]:
    """Describe the arrays of numbers, and pass over those of text or objects."""
    layouts = {}
    for name in archive.namelist():
        with archive.open(name) as member, suppress(InputError):
            layouts[name.removesuffix(".npy")] = npy.read_layout(cast(BinaryIO, member), name)
    return layouts


def _member(archive: zipfile.ZipFile, name: str, request: Request) -> NDArray[Any]:
    with archive.open(f"{name}.npy") as member:
        layout, data = npy.read_layout(cast(BinaryIO, member), name), member.read()
    if len(data) < layout.size * layout.dtype.itemsize:
        raise npy.not_whole(f"{request.name}:{name}", "it is cut short")
    values = np.frombuffer(data, layout.dtype)
    return values.reshape(layout.shape, order="F" if layout.fortran_order else "C")


def _sparse(path: Path, request: Request) -> sparse.sparray:
    try:
        matrix: Any = sparse.load_npz(path)
    except (KeyError, TypeError, AttributeError) as error:
        raise request.unreadable("a sparse matrix of SciPy's", error) from None
    check_sides(matrix.shape, request)
    if hasattr(matrix, "check_format"):
        matrix.check_format()
    return sparse.coo_array(matrix)
