"""The subcommands. Each imports what it needs when called, which keeps --help quick."""

import io
import json
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from simlab import __version__
from simlab.cli import arrays, bounds, plotting
from simlab.cli.options import (
    Columns,
    Decimal,
    Experiment,
    Formats,
    Header,
    InputFormat,
    Plugins,
    Quiet,
    Seed,
    Settings,
    Transpose,
    Workers,
    file_request,
)
from simlab.errors import InputError, choice

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"simlab {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Error rates, coding gains and quantizers for short codes and lattices."""


@app.command()
def run(
    file: Experiment,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder.  [default: results/NAME]")
    ] = None,
    workers: Workers = None,
    seed: Seed = None,
    settings: Settings = None,
    plugins: Plugins = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Discard the stored work.")] = False,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Run on this Dask cluster. Or its scheduler file."),
    ] = None,
    formats: Formats = None,
    quiet: Quiet = False,
) -> None:
    """Simulate an experiment, or carry on with it."""
    from simlab.experiments.derived_files import PAGE, names
    from simlab.experiments.running import RunOptions, run_as
    from simlab.reporting.text import paragraphs

    if str(out) == "-":
        raise InputError("--out names a folder, which cannot go to a pipe")
    command = shlex.join(["simlab", *sys.argv[1:]])
    options = RunOptions(out, workers, fresh, scheduler, ["png", *(formats or [])], quiet, command)
    try:
        result = run_as(file, seed, settings or [], options)
    except KeyboardInterrupt:
        print(
            "interrupted; what was measured is stored, and running again carries on",
            file=sys.stderr,
        )
        raise typer.Exit(130) from None
    if not quiet:
        written = [name for name in (*names(), PAGE) if (result.folder / name).exists()]
        print(
            repr(result),
            *paragraphs(["", f"In {result.folder}: {', '.join(written)}, run.json"]),
            sep="\n",
        )


@app.command()
def check(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A YAML experiment, or a file of numbers.")
    ],
    seed: Seed = None,
    settings: Settings = None,
    kind: InputFormat = None,
    header: Header = None,
    columns: Columns = None,
    decimal: Decimal = None,
    transpose: Transpose = False,
    plugins: Plugins = None,
) -> None:
    """Validate an experiment and show what would run, or show how a file is read."""
    from simlab.cli import checking

    request = file_request(file, kind, header, columns, decimal, transpose)
    print(checking.report(request, seed, settings or []))


app.command(cls=plotting.TakesPairs)(plotting.plot)


@app.command()
def gain(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    bler: Annotated[float | None, typer.Option(metavar="P", help="The target BLER.")] = None,
    ber: Annotated[float | None, typer.Option(metavar="P", help="Or the target BER.")] = None,
    bler_2d: Annotated[
        float | None, typer.Option(metavar="P", help="Or the target per two dimensions.")
    ] = None,
    baseline: Annotated[
        str | None, typer.Option(metavar="LABEL", help="A scheme.  [default: no coding]")
    ] = None,
    kind: Annotated[
        str, typer.Option("--format", metavar="NAME", help="text, csv, markdown or latex.")
    ] = "text",
) -> None:
    """Show the SNR and the coding gain at an error rate, by default the run's target."""
    from simlab.experiments.kinds.error_rate import gains
    from simlab.experiments.result import load

    kind = choice("table format", kind, gains.TABLE_FORMATS)
    table = load(folder).gain(bler=bler, ber=ber, bler_2d=bler_2d, baseline=baseline)
    if kind != "text" and isinstance(sys.stdout, io.TextIOWrapper):
        # Such a table is meant for a file, so the console's own encoding does not apply.
        sys.stdout.reconfigure(encoding="utf-8")
    print(gains.formatted(table, kind))


app.command()(bounds.bound)
app.command()(arrays.decode)
app.command()(arrays.quantize)
app.command()(arrays.dequantize)


@app.command("list")
def list_entries(plugins: Plugins = None) -> None:
    """List what is registered."""
    from simlab.cli import describe

    print(describe.listing())


@app.command()
def info(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Such as leech or d4.")],
    plugins: Plugins = None,
) -> None:
    """Show a code's or lattice's parameters, constants and decoders."""
    from simlab.cli import describe

    print(describe.details(name))


@app.command()
def examples(folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("configs")) -> None:
    """Write out the bundled experiment files."""
    from simlab.experiments.examples import write_examples

    for path, as_bundled in write_examples(folder).items():
        print(path if as_bundled else f"{path} (yours differs, and was kept)")


@app.command()
def schema() -> None:
    """Print the JSON Schema of experiment files, for editors."""
    from simlab.experiments.config.schema import json_schema
    from simlab.experiments.kinds.known import schemas

    print(json.dumps(json_schema(schemas()), indent=1))
