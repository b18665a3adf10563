"""The files that are derived from run.json, and kept in step with it."""

from collections.abc import Sequence
from pathlib import Path

from simlab.experiments.record import RunRecord
from simlab.files import write_atomically
from simlab.reporting import figures, plots, table

TABLE_NAME = "results.csv"
DERIVED_NAMES = [TABLE_NAME, *(f"{m}.{kind}" for m in plots.METRICS for kind in figures.FORMATS)]


def write_table(folder: Path, record: RunRecord) -> None:
    write_atomically(folder / TABLE_NAME, table.csv_bytes(record))


def write_plots(folder: Path, record: RunRecord, formats: Sequence[str]) -> list[Path]:
    """Draw in the given formats and in any already there, so that no plot outlives its data."""
    measured = plots.measured_metrics(table.data_frame(record))
    written = []
    for metric in plots.METRICS:
        paths = {kind: folder / f"{metric}.{kind}" for kind in figures.FORMATS}
        wanted = [path for kind, path in paths.items() if kind in formats or path.exists()]
        if metric not in measured:
            for path in wanted:
                path.unlink(missing_ok=True)
        elif wanted:
            figure = plots.plot({record.name: record}, metric)
            for path in wanted:
                figures.save(figure, path)
            written += wanted
    return written
