"""`simlab plot`, which redraws a folder's plots or overlays several files."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from simlab.cli.options import Formats
from simlab.errors import InputError, choice

_PAIRS = ("--size", "--xlim", "--ylim")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)


class TakesPairs(TyperCommand):
    """A command that reads `--xlim 0 8` as it does `--xlim 0,8`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        for i in reversed(range(len(args) - 2)):
            if args[i] in _PAIRS and all(map(_NUMBER.fullmatch, args[i + 1 : i + 3])):
                args[i + 1 : i + 3] = [",".join(args[i + 1 : i + 3])]
        return super().parse_args(ctx, args)


def _text(metavar: str, explanation: str) -> Any:
    return typer.Option(metavar=metavar, help=explanation)


def plot(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="PATH...", help="Results folders, or other tools' curves."),
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="F", help="One .png, .svg, .pdf or .html for all."),
    ] = None,
    metric: Annotated[
        str | None,
        _text(
            "NAME", "What -o shows: ber, bler, bler_2d, undetected, required, nsm, mse or gap_db."
        ),
    ] = None,
    axis: Annotated[
        str | None, _text("NAME", "Such as ebn0_db; also what SNR means in a CSV.")
    ] = None,
    formats: Formats = None,
    style: Annotated[
        str | None, _text("default|ieee", "ieee fits one column of a journal.")
    ] = None,
    size: Annotated[str | None, _text("W,H", "In inches, with the legend.")] = None,
    title: Annotated[str | None, _text("TEXT", "In place of the usual heading.")] = None,
    xlim: Annotated[str | None, _text("A,B", "Such as 0,8. Either may be left out.")] = None,
    ylim: Annotated[str | None, _text("A,B", "Such as 1e-7,1.")] = None,
    legend: Annotated[str | None, _text("below|inside|none", "[default: below]")] = None,
    against: Annotated[
        str | None, _text("length|message_bits|rate", "The x axis of the plot required.")
    ] = None,
) -> None:
    """Redraw a run's plots, or overlay runs and others' curves."""
    given = {"style": style, "size": size, "title": title, "legend": legend}
    given |= {"xlim": xlim, "ylim": ylim, "against": against}
    keys = {key: value for key, value in given.items() if value is not None}
    metric = metric or (output and against and "required") or None
    print(*_plot_paths(paths, output, metric, axis, formats or [], keys), sep="\n")


def _plot_paths(
    paths: list[Path],
    output: Path | None,
    metric: str | None,
    axis: str | None,
    formats: list[str],
    keys: dict[str, str],
) -> list[Path]:
    """Draw what the command asks for, and return the files that were written."""
    from simlab.base.outputs import write_atomically
    from simlab.experiments import derived_files, overlay
    from simlab.experiments.kinds.kind import Presentation
    from simlab.experiments.kinds.known import presentation_of
    from simlab.experiments.storage import store
    from simlab.links.snr import AXES
    from simlab.reporting import figures, imported_curves

    kinds = derived_files.checked_formats(["png", *formats])
    axis = axis and choice("axis", axis, AXES)
    layers = {
        str(path): presentation_of(store.read(path))
        if path.is_dir() or path.suffix == ".json"
        else imported_curves.read(path, axis, metric and metric.lower())
        for path in paths
    }
    if output is None:
        run = layers[str(paths[0])]
        if (
            len(layers) > 1
            or metric
            or axis
            or not (paths[0].is_dir() and isinstance(run, Presentation))
        ):
            raise InputError(
                "name the picture with -o FILE, such as all.pdf or all.html; only one whole folder "
                "is redrawn in place"
            )
        return derived_files.write_plots(paths[0], run, kinds, keys)
    (kind,) = derived_files.checked_formats(output.suffix.lstrip("."))
    if set(kinds[1:]) - {kind}:
        raise InputError("with -o, the file's ending gives the format; leave out --format")
    if kind == "html":
        write_atomically(output, overlay.page(layers, metric, axis, keys), paths)
    else:
        figures.save(overlay.plot(layers, metric, axis, keys), output, paths)
    return [output]
