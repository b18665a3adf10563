"""Writes the files that are derived from run.json, and keeps them in step with it."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from simlab.base.outputs import write_atomically
from simlab.errors import InputError, InputWarning, choice
from simlab.experiments import overlay, report
from simlab.experiments.kinds import known
from simlab.experiments.kinds.kind import Presentation
from simlab.reporting import figures
from simlab.reporting.page import document
from simlab.reporting.tables import csv_bytes

_MARKS = {
    ".csv": b"scheme,curve,metric,",
    ".md": report.MARK.encode(),
    ".html": document.MARK.encode(),
}
PAGE = "report.html"


def checked_formats(formats: str | Sequence[str]) -> list[str]:
    """Return the formats in lower case, if each is known and what it needs is installed."""
    asked = [formats] if isinstance(formats, str) else formats
    kinds = [choice("plot format", name, (*figures.FORMATS, "html")) for name in asked]
    if "html" in kinds:
        document.check_available()
    return kinds


def names() -> list[str]:
    """Return every file name that a run of any kind may derive, but for `PAGE`."""
    plots = (f"{metric}.{kind}" for metric in known.all_metrics() for kind in figures.FORMATS)
    return ["results.csv", "theory.csv", *plots, "report.md"]


def write_tables(folder: Path, run: Presentation) -> None:
    with _dispensable(path := folder / "results.csv"):
        write_atomically(path, csv_bytes(run.rows))
    theory = run.theory_rows()
    with _dispensable(path := folder / "theory.csv"):
        if not _ours(path, wanted=bool(theory)):
            return
        if theory:
            write_atomically(path, csv_bytes(theory))
        else:
            path.unlink(missing_ok=True)


def write_plots(
    folder: Path, run: Presentation, formats: Sequence[str], keys: overlay.Keys = overlay.NO_KEYS
) -> list[Path]:
    """Draw in the given formats and in any already there, so that no plot outlives its data.

    The reports, which show them, are written too. `keys` replace those of the run's own `plot`.
    """
    usual = run.usual_metrics()
    written: list[Path] = []
    pictures: dict[str, str] = {}
    for metric in known.all_metrics():
        figure = None
        for kind in figures.FORMATS:
            path, asked = folder / f"{metric}.{kind}", kind in formats and metric in usual
            if not (asked or path.exists()):
                continue
            if metric in usual:
                own = run.keys_for(keys, metric)
                figure = figure or overlay.plot({run.record.name: run}, metric, keys=own)
            with _dispensable(path):
                if not _ours(path, wanted=asked):
                    continue
                if figure:
                    figures.save(figure, path)
                    written.append(path)
                    pictures.setdefault(metric, path.name)
                else:
                    path.unlink()
    text = report.report(run, [pictures[metric] for metric in usual if metric in pictures])
    with _dispensable(path := folder / "report.md"):
        if _ours(path, wanted=True):
            write_atomically(path, text.encode())
    return written + _write_page(folder / PAGE, run, "html" in formats, keys)


def _write_page(path: Path, run: Presentation, asked: bool, keys: overlay.Keys) -> list[Path]:
    if not ((asked or path.exists()) and _ours(path, wanted=asked)):
        return []
    try:
        content = overlay.page({run.record.name: run}, keys=keys) if run.usual_metrics() else None
    except InputError as error:
        warnings.warn(f"{path}: may be out of date, since {error}", InputWarning, stacklevel=2)
        return []
    with _dispensable(path):
        if content:
            write_atomically(path, content)
            return [path]
        path.unlink(missing_ok=True)
    return []


@contextmanager
def _dispensable(path: Path) -> Iterator[None]:
    """Only warn if a derived file cannot be replaced, as when a spreadsheet has it open."""
    try:
        yield
    except (OSError, InputError) as error:
        reason = getattr(error, "strerror", None) or "it is read-only, or a folder"
        warnings.warn(
            f"{path}: cannot be replaced ({reason}), so it may be out of date. The counts are safe "
            "in run.json; close or free the file, and run again to bring it up to date",
            InputWarning,
            stacklevel=3,
        )


def _ours(path: Path, wanted: bool) -> bool:
    """Whether the path is free, or its file bears simlab's mark. No other file is touched."""
    mark = _MARKS.get(path.suffix, figures.MARK.encode())
    if not path.exists() or (path.is_file() and mark in path.read_bytes()):
        return True
    if wanted:
        message = f"{path}: is not simlab's, so it is left as it is, and ours is not written"
        warnings.warn(message, InputWarning, stacklevel=2)
    return False
