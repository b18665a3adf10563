"""The files that are derived from run.json, and kept in step with it."""

from collections.abc import Sequence
from pathlib import Path

from simlab.experiments.record import RunRecord
from simlab.files import write_atomically
from simlab.reporting import figures, plots, report, table

DERIVED_NAMES = [
    "results.csv",
    "theory.csv",
    *(f"{metric}.{kind}" for metric in plots.METRICS for kind in figures.FORMATS),
    "report.md",
]


def write_tables(folder: Path, record: RunRecord) -> None:
    write_atomically(folder / "results.csv", table.csv_bytes(table.rows(record)))
    if theory := table.theory_rows(record):
        write_atomically(folder / "theory.csv", table.csv_bytes(theory))
    else:
        (folder / "theory.csv").unlink(missing_ok=True)


def write_plots(folder: Path, record: RunRecord, formats: Sequence[str]) -> list[Path]:
    """Draw in the given formats and in any already there, so that no plot outlives its data.

    The report, which shows them, is written too.
    """
    usual = plots.usual_metrics(record)
    written, pictures = [], []
    for metric in plots.METRICS:
        paths = {kind: folder / f"{metric}.{kind}" for kind in figures.FORMATS}
        wanted = [path for kind, path in paths.items() if kind in formats or path.exists()]
        if metric not in usual:
            for path in wanted:
                path.unlink(missing_ok=True)
        elif wanted:
            figure = plots.plot({record.name: record}, metric)
            for path in wanted:
                figures.save(figure, path)
            written += wanted
            pictures.append(wanted[0].name)
    write_atomically(folder / "report.md", report.report(record, pictures, usual).encode())
    return written
