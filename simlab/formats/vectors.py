"""A reader of the user's vectors, which takes them from a file or a pipe a few at a time."""

import io
import itertools
import math
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Floats
from simlab.base.text_files import lines_of, opened
from simlab.errors import InputError
from simlab.formats import dense, matlab, npy

_PIECE = 1 << 16


class Vectors:
    """The vectors in a file, or in standard input if `source` is "-".

    Iterating yields arrays of shape (rows, width). In the file, a vector is a row of `width` reals,
    or of half as many complex samples, which become I/Q pairs. A single row or column may also hold
    several vectors end to end.
    """

    def __init__(self, source: str, width: int) -> None:
        self._source, self._width = source, width
        self.name = "standard input" if source == "-" else source
        # Reading sets this to the array's shape without its last axis, if that axis is one vector.
        self.leading_shape: tuple[int, ...] | None = None

    def __iter__(self) -> Iterator[Floats]:
        rest: Floats = np.empty(0, np.float32)
        count = 0
        for piece in self._pieces():
            if not (finite := np.isfinite(piece)).all():
                place = (count + finite.argmin()) // self._width + 1
                raise InputError(f"{self.name}: vector {place} holds {piece[finite.argmin()]}")
            count, values = count + len(piece), np.concatenate([rest, piece])
            whole = len(values) - len(values) % self._width
            rest = values[whole:]
            yield values[:whole].reshape(-1, self._width)
        if len(rest):
            raise InputError(
                f"{self.name}: its {count:,} values do not make whole vectors of {self._width}"
            )

    def _pieces(self) -> Iterator[Floats]:
        """Yield the values in flat pieces, which need not end where a vector does."""
        path, variable = matlab.with_variable(Path(self._source))
        with ExitStack() as stack:
            file: Any = (
                sys.stdin.buffer if self._source == "-" else stack.enter_context(opened(path))
            )
            start = file.read(matlab.OPENING)
            if not (start.startswith(npy.MAGIC) or matlab.begins_like_one(start)):
                yield from self._text(io.BufferedReader(_Rejoined(start, file)))
                return
            if self._source == "-" or not path.is_file():  # Both binary formats need to seek.
                path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "piped")
                with path.open("wb") as copy:
                    copy.write(start)
                    shutil.copyfileobj(file, copy)
            if matlab.begins_like_one(start):
                array = matlab.read(path, variable, self.name)
            elif (stored := npy.NpyFile(path, self.name)).layout.fortran_order:
                array = stored.mapped().reshape(stored.layout.shape, order="F")
            else:
                self._check_shape(stored.layout.shape, stored.layout.dtype)
                firsts = range(0, stored.layout.size, _PIECE)
                yield from (_reals(stored.read(first, _PIECE)) for first in firsts)
                return
            self._check_shape(array.shape, array.dtype)
            yield from (_reals(array.flat[i : i + _PIECE]) for i in range(0, array.size, _PIECE))

    def _text(self, file: io.BufferedReader) -> Iterator[Floats]:
        rows = dense.rows(self.name, dense.significant(lines_of(file, self.name)), pairs=True)
        head = list(itertools.islice(rows, 2))
        if len(head) > 1 and len(head[0]) not in (1, self._width):
            raise self._wrong_width(f"its rows hold {len(head[0])} values")
        rows = itertools.chain(head, rows)
        while piece := list(itertools.islice(rows, _PIECE // len(head[0]) + 1)):
            yield np.array(piece).ravel()

    def _check_shape(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
        if math.prod(shape[-1:]) * (2 if dtype.kind == "c" else 1) == self._width:
            self.leading_shape = shape[:-1]
        elif sum(length > 1 for length in shape) > 1:
            raise self._wrong_width(f"it has shape {shape}")

    def _wrong_width(self, found: str) -> InputError:
        return InputError(f"{self.name}: {found}, but a vector is a row of {self._width} reals")


class _Rejoined(io.RawIOBase):
    """A stream with its first bytes put back."""

    def __init__(self, start: bytes, rest: io.BufferedReader) -> None:
        self._start, self._rest = start, rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data, self._start = self._start or self._rest.read1(len(buffer)), b""
        buffer[: len(data)] = data
        return len(data)


def _reals(values: NDArray[Any]) -> Floats:
    """Return flat values as float32 or float64, with each complex value as I and then Q."""
    if values.dtype.kind == "c":
        values = np.column_stack([values.real, values.imag]).ravel()
    single = values.dtype.kind == "f" and values.dtype.itemsize == 4
    return values.astype(np.float32 if single else np.float64)
