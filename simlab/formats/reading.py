"""Opens a file or a pipe, recognises its format, and hands it to that format's reader."""

import io
import itertools
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from numpy.typing import NDArray
from scipy.sparse import sparray

from simlab.base.text_files import lines_of, opened
from simlab.formats import (
    alist,
    archives,
    best_channels,
    brackets,
    json_objects,
    matlab,
    npy,
    octave,
    quasi_cyclic,
    raw,
    recognition,
    safetensors,
    sized,
    tables,
    triplets,
    words,
    workbooks,
)
from simlab.formats.cells import Line
from simlab.formats.contents import PIECE, Contents
from simlab.formats.requests import TEXT_FORMATS, Request, Use

_MAX_TEXT = 64 << 20  # Only vectors, which are read a few at a time, may be longer.
_TABLES = ("table", "iq", "triplets", "xlsx")
_WITH_VARIABLES = ("mat", "npz", "xlsx", "octave", "brackets", "json", "safetensors")


@contextmanager
def contents_of(request: Request, use: Use) -> Iterator[Contents]:
    """Yield what a file holds. Its pieces can be read until the block ends."""
    with ExitStack() as stack:
        file: Any = (
            sys.stdin.buffer if request.is_pipe else stack.enter_context(opened(request.path))
        )
        # A stream of raw values is passed on as it comes, with no wait for its first bytes.
        start = b"" if request.format in raw.TYPES else file.read(recognition.OPENING)
        kind = request.format or recognition.binary_format(start, request)
        stream: Any = io.BufferedReader(_Rejoined(start, file))
        if kind is None or kind in TEXT_FORMATS:
            contents = of_lines(enumerate(lines_of(stream, request.name), 1), request, use)
        elif kind in raw.TYPES:
            pieces = raw.pieces(stream, kind, request.name)
            contents = Contents((-1,), pieces, kind == "cf32", kind == "packed", kind)
        else:
            path = request.path
            if request.is_pipe or not path.is_file():  # These formats need to seek.
                path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "piped")
                with path.open("wb") as copy:
                    shutil.copyfileobj(stream, copy)
            contents = _of_binary(path, kind, request, use)
        yield _with_options(contents, request, use)


def of_lines(lines: Iterator[Line], request: Request, use: Use) -> Contents:
    """Read text in any of the formats."""
    head = tables.head_of(lines) if use.role == "vectors" else _all_of(lines, request)
    kind = request.format or recognition.text_format(head, request, use)
    every: Iterable[Line] = itertools.chain(head, lines)
    if kind in ("table", "iq"):
        contents = tables.read(every, request, use)
    elif kind == "brackets":
        contents = brackets.read(every, request, use)
    elif kind == "qc":
        contents = quasi_cyclic.read(list(every), request, use)
    elif kind == "hex":
        if not (use.bits and use.width):
            raise request.error("words in hexadecimal are read only to decode a binary code")
        contents = words.read(every, request, use.width)
    else:
        contents = Contents.of_matrix(_text_array(kind, list(every), request, use), request)
    contents.format = kind
    return contents


def _all_of(lines: Iterator[Line], request: Request) -> list[Line]:
    kept, size = [], 0
    for line in lines:
        kept.append(line)
        if (size := size + len(line[1]) + 1) > _MAX_TEXT:
            raise request.error(
                f"is larger than the limit of {_MAX_TEXT >> 20} MiB; save it as .npy"
            )
    return kept


def _text_array(kind: str, lines: list[Line], request: Request, use: Use) -> NDArray[Any] | sparray:
    match kind:
        case "mtx":
            return triplets.read_matrix_market(lines, request)
        case "triplets":
            return triplets.from_table(
                tables.read(lines, request, Use("triplets")).whole(), request
            )
        case "octave":
            return octave.read(lines, request)
        case "json":
            return json_objects.read(lines, request)
        case "pc":
            return best_channels.read(lines, request)
        case "sized":
            return sized.read(lines, request, use)
        case _:
            return alist.read(lines, request)


def _of_binary(path: Path, kind: str, request: Request, use: Use) -> Contents:
    kind = archives.kind_of(path, request) if kind == "zip" else kind
    if kind == "xlsx":
        contents = tables.read(workbooks.sheet_lines(path, request), request, use, "\t")
        del contents.notes[0]  # It names the separator.
    elif kind == "npy":
        contents = _of_npy(npy.open_npy(path, request.name))
    else:
        read = {"mat": matlab.read, "npz": archives.read_npz, "safetensors": safetensors.read}[kind]
        contents = Contents.of_matrix(read(path, request), request)
    contents.format = kind
    return contents


def _of_npy(file: npy.StoredArray) -> Contents:
    layout = file.layout
    if layout.fortran_order:
        return Contents.of_array(file.mapped().reshape(layout.shape, order="F"))
    pieces = (file.read(first, PIECE) for first in range(0, max(layout.size, 1), PIECE))
    return Contents(layout.shape, pieces, layout.dtype.kind == "c")


def _with_options(contents: Contents, request: Request, use: Use) -> Contents:
    """Apply the options that a format's own reader has not, and refuse any that cannot apply."""
    kind, is_table = contents.format, contents.format in _TABLES
    if request.variable and kind not in _WITH_VARIABLES:
        raise request.error(f"is read as {kind}, which has no variables such as {request.variable}")
    if not is_table and (request.decimal or (request.header is not None and kind != "hex")):
        raise request.error(f"is read as {kind}, but header and decimal are options of tables")
    picked = () if is_table else request.columns or ()
    if not (picked or request.transpose):
        return contents
    if contents.punctured and use.takes_puncturing:
        raise request.error("has punctured columns, so columns and transpose do not apply")
    array: Any = contents.whole() if contents.sparse is None else contents.sparse
    if array.ndim != 2:
        raise request.error(f"has shape {array.shape}, but columns and transpose need a matrix")
    for column in picked:
        if isinstance(column, str) or column > array.shape[1]:
            raise request.error(f"has no column {column}")
    array = array[:, [int(column) - 1 for column in picked]] if picked else array
    changed = Contents.of_matrix(array.T if request.transpose else array, request)
    notes = contents.notes + ["transposed"] * request.transpose
    return replace(
        contents, shape=changed.shape, pieces=changed.pieces, sparse=changed.sparse, notes=notes
    )


class _Rejoined(io.RawIOBase):
    """A stream with its first bytes put back."""

    def __init__(self, start: bytes, rest: io.BufferedReader) -> None:
        self._start, self._rest = start, rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._start[: len(buffer)] or self._rest.read1(len(buffer))
        self._start = self._start[len(buffer) :]
        buffer[: len(data)] = data
        return len(data)
