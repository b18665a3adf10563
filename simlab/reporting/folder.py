"""The files that are derived from run.json, and kept in step with it."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from simlab.errors import InputWarning
from simlab.experiments.record import RunRecord
from simlab.outputs import write_atomically
from simlab.reporting import figures, plots, report, table

DERIVED_NAMES = [
    "results.csv",
    "theory.csv",
    *(f"{metric}.{kind}" for metric in plots.METRICS for kind in figures.FORMATS),
    "report.md",
]
_MARKS = {".csv": b"scheme,curve,metric,", ".md": report.MARK.encode()}


def write_tables(folder: Path, record: RunRecord) -> None:
    write_atomically(folder / "results.csv", table.csv_bytes(table.rows(record)))
    theory = table.theory_rows(record)
    if not _ours(path := folder / "theory.csv", wanted=bool(theory)):
        return
    if theory:
        write_atomically(path, table.csv_bytes(theory))
    else:
        path.unlink(missing_ok=True)


def write_plots(folder: Path, record: RunRecord, formats: Sequence[str]) -> list[Path]:
    """Draw in the given formats and in any already there, so that no plot outlives its data.

    The report, which shows them, is written too.
    """
    usual = plots.usual_metrics(record)
    written, pictures = [], []
    for metric in plots.METRICS:
        paths = {folder / f"{metric}.{kind}": kind in formats for kind in figures.FORMATS}
        wanted = [
            path
            for path, asked in paths.items()
            if (asked or path.exists()) and _ours(path, wanted=asked and metric in usual)
        ]
        if metric not in usual:
            for path in wanted:
                path.unlink(missing_ok=True)
        elif wanted:
            figure = plots.plot({record.name: record}, metric)
            for path in wanted:
                figures.save(figure, path)
            written += wanted
            pictures.append(wanted[0].name)
    if _ours(path := folder / "report.md", wanted=True):
        write_atomically(path, report.report(record, pictures, usual).encode())
    return written


def _ours(path: Path, wanted: bool) -> bool:
    """Whether it is free, or bears simlab's mark. Someone else's file is never touched."""
    mark = _MARKS.get(path.suffix, figures.MARK.encode())
    if not path.exists() or (path.is_file() and mark in path.read_bytes()):
        return True
    if wanted:
        message = f"{path}: is not simlab's, so it is left as it is, and ours is not written"
        warnings.warn(message, InputWarning, stacklevel=2)
    return False
