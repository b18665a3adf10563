"""What a kind of experiment must supply: a schema, a study that plans it, and a presentation."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from simlab.base.text_files import printable
from simlab.experiments.config.document import Place
from simlab.experiments.config.schema import Experiment
from simlab.experiments.kinds.planned import Planned, Subject
from simlab.experiments.storage.record import PointRecord, RunRecord
from simlab.reporting import markdown
from simlab.reporting.chart import Chart
from simlab.reporting.imported_curves import ImportedCurves
from simlab.reporting.looks import Look
from simlab.reporting.tables import Row, as_frame


class Study(ABC):
    """One experiment on its way to being run, with whatever its schemes share.

    An InputError from any method here should have as its `key` the experiment's key at fault.
    """

    def __init__(self, experiment: Any, folder: Path) -> None:
        """`folder` is where the paths in the experiment start from."""
        self.experiment = experiment

    @abstractmethod
    def plan(self, subject: Subject, spec: Any) -> Planned:
        """Check one scheme, whose code or lattice has been built. Here `key` is the scheme's."""

    def check(self, schemes: Sequence[Planned]) -> None:  # noqa: B027  (Most kinds need none.)
        """Make any check that needs all the schemes."""

    def doubts(self, schemes: Sequence[Planned]) -> Iterator[tuple[Place, str]]:
        """Yield a place in the experiment, and a warning, for each key that falls short."""
        return iter(())

    def resolved(self) -> dict[str, Any]:
        """Return the experiment's keys but `schemes`, with defaults filled in, as plain data."""
        plot = self.experiment.plot.given()
        keys = dict(self.experiment.model_dump(exclude={"schemes", "plot"}))
        return keys | ({"plot": plot} if plot else {})

    def for_worker(self, planned: Planned) -> dict[str, Any]:
        """Return an experiment of one scheme, with no more than its trials need."""
        return self.resolved() | {"schemes": [planned.keys]}

    def record_fields(self, points: Sequence[PointRecord]) -> dict[str, Any]:
        """Return the fields of the stored run that belong to this kind."""
        return {}


class Presentation(ABC):
    """A stored run as tables, text and plots. It uses only the record, and so needs no plugin."""

    metrics: ClassVar[tuple[str, ...]]  # A column among these has `_low` and `_high` too.
    main_columns: ClassVar[int] = 3  # So many of the printed table's are shown on any terminal.

    def __init__(self, record: RunRecord) -> None:
        self.record = record

    @property
    @abstractmethod
    def columns(self) -> list[str]:
        """The columns of results.csv. A field of the point or of its scheme fills its own."""

    @abstractmethod
    def measures(self, point: PointRecord) -> Row:
        """Return the columns that are derived from one point."""

    @abstractmethod
    def printed_cells(self, row: Row) -> dict[str, str]:
        """Return one row of the short table for the terminal, by heading."""

    @classmethod
    @abstractmethod
    def chart(cls, layers: "Layers", axis: str, metric: str) -> Chart:
        """Describe the plot of one or more runs that share `axis`, and that all have `metric`."""

    @classmethod
    def chart_for(cls, layers: "Layers", axis: str, metric: str, look: Look) -> Chart:
        """Do the same, where the keys of `plot` may have a say in what is drawn."""
        return cls.chart(layers, axis, metric)

    @classmethod
    def gain_readings(cls, layers: "Layers", axis: str, metric: str) -> dict[str, Any] | None:
        """Return the gains that the web page offers beside that plot, if the kind has any."""
        return None

    @classmethod
    def keys_for(cls, keys: Mapping[str, Any], metric: str) -> dict[str, Any]:
        """Of the keys of `plot` given for all plots, return those that suit one metric."""
        return dict(keys)

    @property
    def axes(self) -> tuple[str, ...]:
        """What the run is plotted against. Runs can be overlaid only if they have one in common."""
        return (self.record.axis or self.record.kind,)

    @cached_property
    def rows(self) -> list[Row]:
        """One row for each scheme and point."""
        table = []
        for point in self.record.points:
            scheme = self.record.schemes[point.scheme]
            row = vars(scheme) | vars(point) | {"scheme": scheme.label} | self.measures(point)
            table.append({name: row.get(name) for name in self.columns})
        return table

    @cached_property
    def table(self) -> pd.DataFrame:
        return as_frame(self.rows)

    def theory_rows(self) -> list[Row]:
        """Return the rows of theory.csv."""
        return []

    def drawn_metrics(self) -> list[str]:
        """Return the metrics that can be plotted."""
        return measured_metrics(self.table, self.metrics)

    def usual_metrics(self) -> list[str]:
        """Return the metrics that are plotted unasked."""
        return self.drawn_metrics()

    def conclusion(self) -> list[str]:
        """Return the lines that answer the experiment's own question, if it asks one."""
        return []

    def printed_table(self) -> list[list[str]]:
        """Return the headings and then the rows, without the columns that are empty."""
        texts = [self.printed_cells(row) for row in self.rows]
        headings = [name for name in texts[0] if any(row[name] for row in texts)]
        return [headings, *([row[name] for name in headings] for row in texts)]

    def table_key(self) -> list[str]:
        """Return lines that explain any marks in the printed table."""
        return []

    def notes(self) -> list[str]:
        """Return what a reader must know before quoting the figures."""
        return [
            f'{scheme.label}: decoder "{scheme.decoder}" is not exact, so not maximum-likelihood.'
            for scheme in self.record.schemes
            if not scheme.exact
        ]

    def report_sections(self) -> list[str]:
        """Return the paragraphs of Markdown that follow the plots in report.md."""
        return ["## Results", markdown.table(self.printed_table())]


Layers = Mapping[str, Presentation | ImportedCurves]  # They are keyed by the names of their files.


@dataclass(frozen=True)
class Kind:
    name: str
    schema: type[Experiment]
    study: type[Study]
    presentation: type[Presentation]


def measured_metrics(table: pd.DataFrame, metrics: Sequence[str]) -> list[str]:
    """Return those of the metrics for which the table has an estimate or an upper bound."""
    present = (name for name in metrics if name in table)
    return [name for name in present if table[[name, f"{name}_high"]].notna().any(axis=None)]


def stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Put tables under one another. A label that two of them use gets its file's name added."""
    uses = Counter(label for table in tables.values() for label in table["scheme"].unique())
    relabelled = [
        table.assign(
            scheme=[f"{s} [{printable(name)}]" if uses[s] > 1 else s for s in table["scheme"]]
        )
        for name, table in tables.items()
    ]
    return pd.concat(relabelled, ignore_index=True)
