"""`simlab decode`, which decodes the user's own vectors in bounded memory."""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from simlab.base.outputs import Input, atomic_output
from simlab.codes.code import Code
from simlab.codes.codebook import Codebook
from simlab.errors import InputError, choice
from simlab.formats import npy
from simlab.formats.matrices import files_named
from simlab.formats.vectors import Vectors
from simlab.lattices.lattice import Lattice
from simlab.plugins.decodable import core_of
from simlab.plugins.loading import loaded_files

_Array = NDArray[Any]
_STANDARD_INPUT = 0


def decode_file(subject: Codebook | Lattice, source: str, out: str, write: str | None) -> None:
    """Decode the vectors in `source`, and write the results to `out`. Either may be "-", a pipe.

    `write` is "messages", "points", "llrs" or "coordinates". By default a `Code` gives messages,
    and anything else gives points.
    """
    functions: dict[str, Callable[[Any], _Array]] = {"points": subject.closest}
    if isinstance(subject, Code):
        functions = {"messages": subject.decode, **functions, "llrs": subject.soft_decode}
    if isinstance(subject, Lattice):
        functions["coordinates"] = lambda x: subject.coordinates(subject.closest(x))
    function = functions[choice("output", write or next(iter(functions)), list(functions))]
    width = core_of(subject).width
    vectors, suffix = Vectors(source, width), Path(out).suffix.lower()
    pieces = map(function, vectors)
    if out == "-":
        _write_text(sys.stdout.buffer, pieces, " ")
    elif suffix in (".mat", ".npz", ".xlsx"):
        raise InputError(f"{out}: that format is not written; use .npy, .csv or .txt")
    else:
        read: list[Input] = [_STANDARD_INPUT] if source == "-" else [*files_named(source)]
        with atomic_output(Path(out), [*read, *core_of(subject).files, *loaded_files()]) as file:
            if suffix == ".npy":
                _write_npy(file, pieces, function(np.empty((0, width))), vectors)
            else:
                _write_text(file, pieces, {".csv": ",", ".tsv": "\t"}.get(suffix, " "))


def _write_text(file: BinaryIO, pieces: Iterable[_Array], mark: str) -> None:
    """Write rows with `mark` between values, in just enough digits to read each back exactly."""
    for piece in pieces:
        values, places = np.unique(piece, return_inverse=True)
        # Adding 0 turns any −0 into 0.
        words = np.array([str(value).removesuffix(".0") for value in values + 0], object)
        lines = words[places.reshape(piece.shape)].tolist()
        file.write("".join(f"{mark.join(line)}\n" for line in lines).encode())
    file.flush()


def _write_npy(file: BinaryIO, pieces: Iterable[_Array], like: _Array, vectors: Vectors) -> None:
    """Write the pieces as one .npy array. `like` gives the width and type if there are none.

    The header is written again at the end, when the number of rows is known.
    """
    rows = 0

    def layout() -> npy.Layout:
        leading = (rows,) if vectors.leading_shape is None else vectors.leading_shape
        return npy.Layout((*leading, like.shape[1]), like.dtype, fortran_order=False)

    for like in pieces:
        if not file.tell():
            npy.write_layout(file, layout())
        file.write(like.tobytes())
        rows += len(like)
    file.seek(0)
    npy.write_layout(file, layout())
