"""Running an experiment, and opening a stored one."""

import copy
import functools
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

from simlab.engine import cluster
from simlab.engine.cores import available_cores
from simlab.engine.workers import Workers, threads
from simlab.errors import InputError, whole_number
from simlab.experiments import runner
from simlab.experiments.config import document
from simlab.experiments.config.overrides import with_setting
from simlab.experiments.config.schema import MAX_SEED
from simlab.experiments.plan import Plan, make_plan
from simlab.experiments.progress import progress_bar, say
from simlab.experiments.storage import store
from simlab.experiments.storage.record import RunRecord
from simlab.kernels.compiling import announcing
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
        """Draw "ber", "bler", "bler_2d", "nsm", "mse" or "gap_db"; or the first measured."""
        return plots.plot({self._record.name: self._record}, metric)

    @property
    def theory(self) -> pd.DataFrame:
        """The formulas, bounds and limits that were asked for, as in theory.csv."""
        return table.as_frame(table.theory_rows(self._record))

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
    fresh: bool = False,
    scheduler: Any = None,
    formats: str | Sequence[str] = "png",
    quiet: bool = False,
) -> Result:
    """Simulate an experiment, given as a YAML file's path or as a dict, and store the result.

    It carries on from the work in `out`, by default results/<name>, unless that is to be `fresh`.
    `workers` defaults to all cores; or `scheduler` is a Dask Client,
    or a scheduler's address or file.
    `seed` replaces the experiment's. `formats` are those of the plots: any of png, svg and pdf.
    `quiet` hides the progress bar.
    """
    options = RunOptions(out, workers, fresh, scheduler, formats, quiet)
    return run_as(experiment, seed, (), options)


@dataclass(frozen=True)
class RunOptions:
    out: str | PathLike[str] | None
    workers: int | None
    fresh: bool
    scheduler: Any
    formats: str | Sequence[str]
    quiet: bool
    command: str | None = None


def plan_for(experiment: document.Source, seed: int | None, settings: Sequence[str] = ()) -> Plan:
    source = functools.reduce(with_setting, settings, document.read(experiment))
    if seed is not None:
        source = replace(
            source, data=source.data | {"seed": whole_number("seed", seed, 0, MAX_SEED)}
        )
    return make_plan(source)


def run_as(
    experiment: document.Source, seed: int | None, settings: Sequence[str], options: RunOptions
) -> Result:
    with announcing(functools.cache(lambda text: None if options.quiet else say(text))):
        return _run_plan(plan_for(experiment, seed, settings), options)


def _run_plan(plan: Plan, options: RunOptions) -> Result:
    kinds, asked = figures.checked_formats(options.formats), options.workers
    count = available_cores() if asked is None else whole_number("workers", asked, 1, 1024)
    if asked is not None and options.scheduler is not None:
        raise InputError("with a scheduler, its workers do the work; leave out workers")
    record = runner.blank_record(plan, count, options.command)
    place = Path("results", record.name) if options.out is None else Path(options.out)
    with ExitStack() as stack:
        # Its threads would compete with ours, and their number would change a sum's last digit.
        stack.enter_context(threadpool_limits(1, "blas"))
        claim = stack.enter_context(store.claimed(place, folder.DERIVED_NAMES))
        progress = stack.enter_context(progress_bar(len(record.points), options.quiet))
        workers: Workers
        if options.scheduler is None:
            workers = stack.enter_context(threads(count))
        else:
            workers = stack.enter_context(cluster.connected(options.scheduler, progress.warn))
        work = runner.Run(plan, record, None if options.fresh else claim.stored)

        def save() -> None:
            claim.write(snapshot := work.snapshot())
            folder.write_tables(place, snapshot)

        save()
        try:
            work.simulate(workers, progress, save)
        finally:  # Ctrl-C, or a plugin's crash, loses nothing that was measured
            save()
            folder.write_plots(place, work.snapshot(), kinds)
    return Result(work.snapshot(), place)


def load(path: str | PathLike[str]) -> Result:
    """Open a results folder, or a run.json."""
    place = Path(path)
    return Result(store.read(place), place if place.is_dir() else place.parent)
