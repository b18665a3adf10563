"""The subcommands that take the user's own arrays."""

from pathlib import Path
from typing import Annotated

import typer

from simlab.cli.options import Plugins
from simlab.errors import InputError

_Input = Annotated[Path, typer.Argument(metavar="IN")]
_Output = Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help="The file to write.")]


def decode(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Or a scheme's keys, in braces.")],
    source: Annotated[str, typer.Argument(metavar="IN", help="A file, or - for a pipe.")],
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="OUT", help="A .npy, .csv or text file.")
    ] = "-",
    decoder: Annotated[
        str | None, typer.Option(metavar="NAME", help="Or its keys, in braces.")
    ] = None,
    write: Annotated[
        str | None,
        typer.Option(
            metavar="WHAT", help="messages (default for a code), points, llrs, coordinates."
        ),
    ] = None,
    plugins: Plugins = None,
) -> None:
    """Decode your own vectors to messages or closest points."""
    from simlab.cli.decoding import decode_file
    from simlab.cli.naming import subject

    decode_file(subject(name, decoder=decoder), source, output, write)


def quantize(
    source: _Input,
    output: _Output,
    lattice: Annotated[str | None, typer.Option(metavar="NAME", help="[default: leech]")] = None,
    code: Annotated[str | None, typer.Option(metavar="NAME", help="Or a binary code.")] = None,
    bits: Annotated[
        float | None, typer.Option(metavar="B", help="Bits per value.  [default for a lattice: 2]")
    ] = None,
    group_size: Annotated[
        int | None, typer.Option(metavar="N", help="Give each N values their own scale.")
    ] = None,
    rotate: Annotated[bool, typer.Option("--rotate", help="Mix the values first.")] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the rotation.")] = 0,
    plugins: Plugins = None,
) -> None:
    """Turn a .npy, .mat or text array into a file of indices."""
    from simlab.cli.naming import subject
    from simlab.quantizing.quantizer import Quantizer

    if lattice and code:
        raise InputError("give --lattice or --code, not both")
    chosen = subject(code, "code") if code else subject(lattice or "leech", "lattice")
    rate = 2 if bits is None and not code else bits
    quantizer = Quantizer(chosen, rate, group_size=group_size, rotate=rotate, seed=seed)
    made = quantizer.quantize(source, output)
    print(
        f"{output}: {made.values:,} values in {made.size:,} bytes, {made.bits_per_value:.4f} bits "
        f"per value with side information; MSE {made.mse:.6g}, SQNR {made.sqnr_db:.2f} dB"
    )


def dequantize(source: _Input, output: _Output, plugins: Plugins = None) -> None:
    """Turn a quantized file back into an array, in a .npy file."""
    import simlab.catalog  # noqa: F401  (It registers the codings that a file can name.)
    from simlab.quantizing import restoring

    restoring.dequantize(source, output)
    print(output)
