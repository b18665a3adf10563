"""`simlab decode`, which decodes the user's own vectors in bounded memory."""

import sys
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Floats, float_vectors, norms
from simlab.base.outputs import STANDARD_INPUT, Input, atomic_output
from simlab.codes import soft_values
from simlab.codes.binary_code import BinaryCode
from simlab.codes.codebook import Codebook
from simlab.errors import InputError, InputWarning, choice
from simlab.formats import array_outputs, reading
from simlab.formats.requests import Request, Use
from simlab.formats.vectors import Vectors
from simlab.lattices.lattice import Lattice
from simlab.plugins.decodable import core_of
from simlab.plugins.loading import loaded_files

_Array = NDArray[Any]
_Subject = Codebook | Lattice
_BITS = ("messages", "codewords")
_CODE_OUTPUTS = (*_BITS, "points", "llrs")


@dataclass(frozen=True)
class Options:
    """The flags that say what the values mean, and what to write beside the decisions."""

    values: str | None = None
    full_scale: float | None = None
    distance: bool = False
    output_format: str | None = None
    details: bool = False


def decode_file(
    subject: _Subject,
    source: str | Request,
    out: str,
    write: str | None,
    options: Options = Options(),
) -> None:
    """Decode the vectors in `source`, and write the results to `out`. Either may be "-", a pipe.

    `write` says what to write. By default a binary code gives messages, and anything else points.
    """
    is_code, width = isinstance(subject, BinaryCode), core_of(subject).width
    outputs = (
        _CODE_OUTPUTS if is_code else ("points", "coordinates")[: 1 + isinstance(subject, Lattice)]
    )
    write = choice("output", write or outputs[0], outputs)
    for flag, is_given in [
        ("values", options.values or options.full_scale is not None),
        ("details", options.details),
    ]:
        if is_given and not is_code:
            raise InputError(f"--{flag} is for binary codes, and {subject.name} is not one")
    request, path = Request.of(source, by_flags=True), Path(out)
    kind = array_outputs.chosen_format(path, options.output_format, "text")
    if kind == "hex" and write not in _BITS:
        raise InputError(f"{write} are not bits, so they cannot be written in hexadecimal")

    decoding, has_columns = core_of(subject).decoding, options.distance or options.details
    if (
        write == "llrs"
        and core_of(subject).has_chosen_decoder
        and not (has_columns or decoding.soft)
    ):
        message = f'the decoder "{subject.decoder}" has no effect, since it has no soft output'
        warnings.warn(message, InputWarning, stacklevel=2)
    counts: Counter[str] = Counter()

    def results(x: Floats) -> list[_Array]:
        if isinstance(subject, BinaryCode):
            return _of_code(subject, x, write, options, counts)
        points = subject.closest(x)
        first = cast(Lattice, subject).coordinates(points) if write == "coordinates" else points
        return [first, *([_squared_distances(x, points)] if options.distance else [])]

    inputs: list[Input] = [STANDARD_INPUT if request.is_pipe else request.path]
    inputs += [*core_of(subject).files, *loaded_files()]
    with reading.contents_of(request, Use("vectors", is_code, width)) as contents:
        vectors = Vectors(contents, request, width)
        convention = options.values or ("bits" if contents.is_bits else None)
        if lack := soft_values.lack_of_llrs(decoding, convention):
            warnings.warn(lack, InputWarning, stacklevel=2)
        pieces = map(results, _signed(vectors, request, convention, options.full_scale, is_code))
        is_free = not options.output_format and not array_outputs.named_format(path)
        is_hex = kind == "hex" or (is_free and contents.format == "hex" and write in _BITS)
        is_streamed = out == "-" and kind not in ("npy", "npz", "mat")
        with nullcontext(sys.stdout.buffer) if is_streamed else atomic_output(path, inputs) as file:
            if array_outputs.is_text(kind):
                for first, *others in pieces:
                    columns = [
                        array_outputs.as_words(first, is_hex),
                        *map(array_outputs.as_words, others),
                    ]
                    rows = ([*chain(*parts)] for parts in zip(*columns, strict=True))
                    array_outputs.write_lines(file, rows, array_outputs.named_format(path) or kind)
            else:
                like = np.hstack(results(np.empty((0, width))))
                array_outputs.write(file, kind, map(np.hstack, pieces), like, vectors.leading_shape)
    if counts["failures"] and not has_columns:
        warnings.warn(
            f"the decoder gave up on {counts['failures']:,} of {counts['words']:,} words; "
            "--details shows which",
            InputWarning,
            stacklevel=2,
        )


def _of_code(
    code: BinaryCode, x: Floats, write: str, options: Options, counts: Counter[str]
) -> list[_Array]:
    """Return the columns for some rows of a binary code, and add to the counts of its words."""
    core, encoder = core_of(code), core_of(code).encoder
    columns: list[_Array] = [code.soft_decode(x)] if write == "llrs" else []
    if columns and not (options.distance or options.details):
        return columns
    decisions = core.decisions(x)
    failed = decisions.failed
    if failed is None:  # A decoder that does not say has plainly failed if it gave no codeword.
        failed = np.zeros(len(x), bool) if code.exact else ~core.are_codewords(decisions)
    counts.update(words=len(x), failures=int(failed.sum()))
    points = decisions.points(encoder, x)
    if not columns:
        bits = decisions.messages if write == "messages" else decisions.codewords
        columns.append(points if write == "points" else bits(encoder))
    if options.distance:
        # A failure gets the worst value in both, so that any rule for rejecting words rejects it.
        squared, changed = _squared_distances(x, points), np.count_nonzero(x * points < 0, axis=1)
        squared[failed], changed[failed] = np.inf, code.length
        columns += [squared, changed[:, None]]
    if options.details:
        iterations = np.zeros(len(x), int) if decisions.iterations is None else decisions.iterations
        columns += [failed.view(np.uint8)[:, None], iterations.astype(int)[:, None]]
    return columns


def _signed(
    vectors: Iterable[_Array],
    request: Request,
    values: str | None,
    full_scale: float | None,
    is_code: bool,
) -> Iterator[Floats]:
    """Yield floats in our convention, with a warning if the first ones plainly have another."""
    for number, piece in enumerate(vectors):
        if is_code and values is None and not number:
            # Text has no types, so whole numbers in it are judged as integers.
            is_whole = piece.dtype == float and (piece == np.rint(piece.clip(0, 2**32))).all()
            if doubt := soft_values.doubt(piece.astype(int) if is_whole else piece):
                request.doubt(
                    f"its values {doubt}, but are decoded as signed, where bit 0 is +1 and bit 1 "
                    "is −1; give --values bits or --values unsigned, or else --values signed"
                )
        with request.at(None):
            signed = soft_values.as_signed(piece, values or "signed", full_scale)
        yield float_vectors("received", signed, piece.shape[1])


def _squared_distances(x: Floats, points: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return norms(x - points)[:, None]
