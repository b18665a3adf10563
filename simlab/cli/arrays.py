"""The subcommands that take the user's own arrays."""

import sys
from typing import Annotated, Any

import typer

from simlab.cli.options import (
    Columns,
    Decimal,
    Header,
    InputFormat,
    Plugins,
    Quiet,
    Transpose,
    Workers,
    file_request,
)
from simlab.errors import InputError

_Input = Annotated[str, typer.Argument(metavar="IN", help="A file, or - for a pipe.")]
_Output = Annotated[
    str, typer.Option("--output", "-o", metavar="OUT", help="The file to write, or - for a pipe.")
]
_OutputFormat = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Such as csv, npy, mat, hex or f32.  [default: as OUT ends]"),
]


def decode(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Or a scheme's keys, in braces.")],
    source: _Input,
    output: _Output = "-",
    decoder: Annotated[
        str | None, typer.Option(metavar="NAME", help="Or its keys, in braces.")
    ] = None,
    write: Annotated[
        str | None,
        typer.Option(
            metavar="WHAT",
            help="messages (default for a code), codewords, points, llrs, coordinates.",
        ),
    ] = None,
    values: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="signed (positive means 0), inverted (as in GNU Radio), bits or unsigned.",
        ),
    ] = None,
    full_scale: Annotated[
        float | None, typer.Option(metavar="X", help="The unsigned value of a sure 1.")
    ] = None,
    distance: Annotated[
        bool,
        typer.Option("--distance", help="Add each word's squared distance, and the signs changed."),
    ] = False,
    details: Annotated[
        bool, typer.Option("--details", help="Add whether each word failed, and its iterations.")
    ] = False,
    output_format: _OutputFormat = None,
    kind: InputFormat = None,
    header: Header = None,
    columns: Columns = None,
    decimal: Decimal = None,
    transpose: Transpose = False,
    plugins: Plugins = None,
) -> None:
    """Decode your own vectors or words to messages or closest points."""
    from simlab.cli.decoding import Options, decode_file
    from simlab.cli.naming import subject

    request = file_request(source, kind, header, columns, decimal, transpose)
    options = Options(values, full_scale, distance, output_format, details)
    decode_file(subject(name, decoder=decoder), request, output, write, options)


def quantize(
    source: _Input,
    output: _Output,
    coding: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="entropy (least error, any rate), framed (equal frames) or fixed.",
        ),
    ] = "fixed",
    bits: Annotated[
        float | None, typer.Option(metavar="B", help="Bits per value.  [default for a lattice: 2]")
    ] = None,
    sqnr: Annotated[
        float | None, typer.Option(metavar="DB", help="For entropy: a quality, in place of --bits.")
    ] = None,
    frame: Annotated[int | None, typer.Option(metavar="N", help="For framed: its values.")] = None,
    lattice: Annotated[str | None, typer.Option(metavar="NAME", help="[default: leech]")] = None,
    code: Annotated[
        str | None, typer.Option(metavar="NAME", help="For fixed: a binary code.")
    ] = None,
    group_size: Annotated[
        int | None, typer.Option(metavar="N", help="For fixed: a scale for each N values.")
    ] = None,
    rotate: Annotated[
        bool, typer.Option("--rotate", help="For fixed: mix the values first.")
    ] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of that mixing.")] = 0,
    search: Annotated[
        str,
        typer.Option(metavar="NAME", help="For fixed: quick, or exact for the nearest codeword."),
    ] = "quick",
    keep: Annotated[
        list[str] | None,
        typer.Option(metavar="PATTERN", help="Store tensors so named unchanged. Repeat for more."),
    ] = None,
    missing: Annotated[
        float | None, typer.Option(metavar="X", help="A fill value, to come back exactly.")
    ] = None,
    kind: InputFormat = None,
    header: Header = None,
    columns: Columns = None,
    decimal: Decimal = None,
    transpose: Transpose = False,
    workers: Workers = None,
    quiet: Quiet = False,
    plugins: Plugins = None,
) -> None:
    """Compress an array or a file of tensors; --coding entropy does that best.

    For example: simlab quantize model.safetensors -o model.slq --coding entropy --bits 3.5
    """
    from simlab.cli.naming import subject
    from simlab.quantizing.quantizer import Quantizer

    if lattice and code:
        raise InputError("give --lattice or --code, not both")
    chosen = subject(code, "code") if code else subject(lattice or "leech", "lattice")
    rate = 2 if bits is None and sqnr is None and not code else bits
    options: dict[str, Any] = {
        "sqnr_db": sqnr,
        "frame": frame,
        "group_size": group_size,
        "rotate": rotate,
        "search": search,
        "keep": keep,
        "missing": missing,
    }
    quantizer = Quantizer(chosen, rate, coding=coding, seed=seed, **options)
    request = file_request(source, kind, header, columns, decimal, transpose)
    made = quantizer.quantize(request, output, workers=workers, quiet=quiet)
    if not quiet:
        print(
            f"{output}: {made.values:,} values in {made.size:,} bytes, {made.bits_per_value:.4f} "
            f"bits per value with side information; MSE {made.mse:.6g}, SQNR {made.sqnr_db:.2f} dB",
            file=sys.stderr if output == "-" else sys.stdout,
        )


def dequantize(
    source: _Input,
    output: _Output,
    part: Annotated[
        str | None, typer.Option(metavar="A:B", help="Only these rows, as in Python's A:B.")
    ] = None,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="Only this tensor.")
    ] = None,
    workers: Workers = None,
    quiet: Quiet = False,
    plugins: Plugins = None,
) -> None:
    """Restore a quantized file, in the format that OUT's ending names."""
    import simlab.catalog  # noqa: F401  (It registers the lattices that a file can name.)
    from simlab.quantizing import restoring

    data = sys.stdin.buffer.read() if source == "-" else source
    rows = None if part is None else _index(part)
    restoring.dequantize(data, output, part=rows, name=name, workers=workers, quiet=quiet)
    if output != "-" and not quiet:
        print(output)


def _index(text: str) -> slice | int:
    try:
        numbers = [int(word) if word.strip() else None for word in text.split(":")]
        return slice(*numbers) if ":" in text else int(text)
    except (TypeError, ValueError):
        raise InputError(
            f'--part is a row or a range of rows, such as 1000:2000, not "{text}"'
        ) from None
