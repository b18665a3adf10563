"""Running an experiment, and opening a stored one."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from simlab.engine.workers import available_cores
from simlab.errors import whole_number
from simlab.experiments import document, runner, store
from simlab.experiments.plan import make_plan
from simlab.experiments.record import RunRecord
from simlab.experiments.schema import MAX_SEED
from simlab.reporting import figures, folder, gains, plots, summary, table


class Result:
    """A stored run, as `run` and `load` return it."""

    def __init__(self, record: RunRecord, folder: Path) -> None:
        self._record = record
        self.folder = folder

    def __repr__(self) -> str:
        return summary.summary(self._record)

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row for each scheme and point, as in results.csv."""
        return table.data_frame(self._record)

    @property
    def experiment(self) -> dict[str, Any]:
        """The experiment with its defaults filled in. `run` accepts it."""
        return copy.deepcopy(self._record.experiment)

    def plot(self, metric: str | None = None) -> Figure:
        """Draw "ber", "bler", "bler_2d" or "nsm". The default is the first that was measured."""
        return plots.plot({self._record.name: self._record}, metric)

    @property
    def theory(self) -> pd.DataFrame:
        """The formulas, bounds and limits that were asked for, as in theory.csv."""
        return pd.DataFrame(table.theory_rows(self._record))

    def gain(
        self,
        *,
        bler: float | None = None,
        ber: float | None = None,
        bler_2d: float | None = None,
        baseline: str | None = None,
    ) -> pd.DataFrame:
        """The SNR that each scheme needs for one target error rate, and its coding gain there.

        `baseline` is the label of a scheme. The default is no coding, in closed form.
        """
        metric, target = gains.one_target(bler=bler, ber=ber, bler_2d=bler_2d)
        return gains.gains(self._record, metric, target, baseline)


def run(
    experiment: document.Source,
    out: str | PathLike[str] | None = None,
    *,
    workers: int | None = None,
    seed: int | None = None,
    formats: str | Sequence[str] = "png",
    quiet: bool = False,
) -> Result:
    """Simulate an experiment, given as a YAML file's path or as a dict, and store the result.

    `out` defaults to results/<name>, and `workers` to all cores. `seed` replaces the experiment's.
    `formats` are those of the plots: any of png, svg and pdf. `quiet` hides the progress bar.
    """
    return run_as(None, experiment, out, workers, seed, formats, quiet)


def run_as(
    command: str | None,
    experiment: document.Source,
    out: str | PathLike[str] | None,
    workers: int | None,
    seed: int | None,
    formats: str | Sequence[str],
    quiet: bool,
) -> Result:
    """`run`, recording the command line that asked for it."""
    kinds = figures.checked_formats(formats)
    count = available_cores() if workers is None else whole_number("workers", workers, 1, 1024)
    source = document.read(experiment)
    if seed is not None:
        source = replace(
            source, data=source.data | {"seed": whole_number("seed", seed, 0, MAX_SEED)}
        )
    plan = make_plan(source)
    record = runner.blank_record(plan, count, command)
    place = Path("results", record.name) if out is None else Path(out)
    store.claim(place, folder.DERIVED_NAMES)
    try:
        runner.simulate(plan, record, quiet)
    finally:  # Ctrl-C, or a plugin's crash, loses nothing that was measured
        if record.measurements():
            store.write(place, record)
            folder.write_tables(place, record)
            folder.write_plots(place, record, kinds)
    return Result(record, place)


def load(path: str | PathLike[str]) -> Result:
    """Open a results folder, or a run.json."""
    place = Path(path)
    return Result(store.read(place), place if place.is_dir() else place.parent)
