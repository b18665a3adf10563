"""Options that several subcommands share."""

from pathlib import Path
from typing import Annotated

import typer


def _load_plugins(paths: list[Path] | None) -> list[Path]:
    for path in paths or []:
        from simlab import catalog  # noqa: F401  (Importing it registers the built-ins.)
        from simlab.plugins import loading

        loading.load_file(path)
    return paths or []


Plugins = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin",
        metavar="FILE",
        callback=_load_plugins,
        help="Run this .py file first. Repeatable.",
    ),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Such as stop.max_blocks=1e6. Repeatable."),
]
Formats = Annotated[
    list[str] | None,
    typer.Option("--format", metavar="svg|pdf", help="Also draw plots in this format. Repeatable."),
]
Experiment = Annotated[Path, typer.Argument(metavar="FILE", help="A YAML experiment.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Replaces the file's seed.")]
