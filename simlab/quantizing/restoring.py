"""The restoring of an array from a quantized file."""

import io
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import BinaryIO, overload

import numpy as np

from simlab.base.arrays import Floats
from simlab.base.outputs import atomic_output
from simlab.base.text_files import opened
from simlab.errors import InputError
from simlab.formats import npy
from simlab.formats.matrices import files_named
from simlab.plugins.loading import loaded_files
from simlab.quantizing.codings.coding import coding_named
from simlab.quantizing.container import Reader
from simlab.quantizing.transform import Transform

_Source = bytes | str | PathLike[str]


@overload
def dequantize(source: _Source, out: None = None) -> Floats: ...
@overload
def dequantize(source: _Source, out: str | PathLike[str]) -> None: ...
def dequantize(source: _Source, out: str | PathLike[str] | None = None) -> Floats | None:
    """Restore the array that a quantized file stands for.

    Parameters
    ----------
    source : path or bytes
        A file that `Quantizer.quantize` wrote, in this or any earlier release, or its contents.
    out : path, optional
        Write the array there as a .npy file, a piece at a time, and do not return it.

    Returns
    -------
    ndarray or None
        The array, in its original shape. float16 and float32 keep their type, and all else comes
        back as float64. With `out`, nothing is returned.

    Raises
    ------
    InputError
        If the file is damaged, cut short or of a newer format, or if `out` is the source itself.

    Examples
    --------
    >>> import simlab
    >>> made = simlab.Quantizer(simlab.lattice("d4"), 8).quantize([[1.0, 2.0], [3.0, 4.0]])
    >>> simlab.dequantize(made.data).round()
    array([[1., 2.],
           [3., 4.]])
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
    header = reader.header
    coder, transform = coding_named(header.coding).reader(header), Transform(header)
    for number, (count, levels, data) in enumerate(reader.chunks()):
        blocks = coder.decode(data, -(-count // coder.n), {"scale": header.scale})
        yield transform.backward(blocks, levels, count, number)
