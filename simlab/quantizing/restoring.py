"""A file of indices back to an array."""

import io
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import BinaryIO, overload

import numpy as np

from simlab import catalog  # noqa: F401  (catalog registers the named lattices)
from simlab.base.arrays import Floats, Integers
from simlab.base.outputs import atomic_output
from simlab.base.text_files import opened
from simlab.codes.code import Code
from simlab.errors import InputError
from simlab.formats import npy
from simlab.formats.matrices import files_named, paths_relative_to
from simlab.lattices.lattice import Lattice
from simlab.lattices.voronoi import VoronoiCode
from simlab.plugins import building
from simlab.plugins.loading import loaded_files
from simlab.quantizing.container import Header, Reader
from simlab.quantizing.fixed import BinaryCoder, VoronoiCoder
from simlab.quantizing.transform import Transform

_Source = bytes | str | PathLike[str]


@overload
def dequantize(source: _Source, out: None = None) -> Floats: ...
@overload
def dequantize(source: _Source, out: str | PathLike[str]) -> None: ...
def dequantize(source: _Source, out: str | PathLike[str] | None = None) -> Floats | None:
    """The array that a quantized file, or its bytes, stands for.

    With `out`, it is written there in pieces as a .npy file, and not returned.
    """
    name = str(source) if isinstance(source, str | PathLike) else "the data"
    with _opened(source) as file:
        reader = Reader(file, name)
        layout = reader.header.layout
        if out is not None:
            with atomic_output(Path(out), [*files_named(source), *loaded_files()]) as target:
                npy.write_layout(target, layout)
                target.writelines(piece.tobytes() for piece in _pieces(reader))
            return None
        flat, chunk = np.empty(layout.size, layout.dtype), reader.header.chunk
        for number, piece in enumerate(_pieces(reader)):
            flat[number * chunk : (number + 1) * chunk] = piece
        return flat.reshape(layout.shape, order="F" if layout.fortran_order else "C")


def _opened(source: _Source) -> BinaryIO:
    if isinstance(source, bytes | bytearray | memoryview):
        return io.BytesIO(source)
    if not isinstance(source, str | PathLike):
        raise InputError(f"expected a quantized file's path or bytes, not {type(source).__name__}")
    return opened(Path(source))


def _pieces(reader: Reader) -> Iterator[Floats]:
    points, transform = _points_of_digits(reader.header), Transform(reader.header)
    for number, (count, levels, digits) in enumerate(reader.chunks()):
        yield transform.backward(reader.header.scale * points(digits), levels, count, number)


def _points_of_digits(header: Header) -> Callable[[Integers], Floats]:
    matrix = np.array(header.matrix)
    if header.recipe is None:
        return BinaryCoder(Code(matrix)).points
    lattice = _lattice(header.recipe, matrix)
    code = VoronoiCode(lattice, header.digit_bits, matrix, np.array(header.offset))
    return VoronoiCoder(code, None if header.axes is None else np.array(header.axes)).points


def _lattice(recipe: dict[str, object], basis: Floats) -> Lattice:
    """The basis decides. The recipe only brings a faster decoder, if it gives the same lattice."""
    with suppress(InputError), paths_relative_to(None):
        named = building.part(Lattice, "recipe", recipe)
        change = named.coordinates(basis)
        if len(change) == named.dimension and math.isclose(
            abs(np.linalg.det(change)), 1, rel_tol=1e-3
        ):
            return named
    return Lattice(basis)
