"""Runs an experiment: from its file, through its workers, to its results folder."""

import functools
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from simlab.base.cores import available_cores
from simlab.engine import cluster
from simlab.engine.workers import Workers, threads
from simlab.errors import InputError, whole_number
from simlab.experiments import derived_files, runner
from simlab.experiments.config import document
from simlab.experiments.config.overrides import with_settings
from simlab.experiments.config.schema import MAX_SEED
from simlab.experiments.kinds.known import presentation_of
from simlab.experiments.plan import Plan, make_plan
from simlab.experiments.progress import progress_bar, say
from simlab.experiments.result import Result
from simlab.experiments.storage import store
from simlab.kernels.compiling import announcing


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
    """Simulate an experiment, or carry on with it, and store its counts, tables and plots.

    Parameters
    ----------
    experiment : path or dict
        A YAML file, or a dict with the same keys. In a dict, `code` and `lattice` may be objects.
    out : path, optional
        The results folder. The default is `results/<name>`. Work that is stored there is reused.
    workers : int, optional
        The number of threads. The default is every core that this process may use. The counts do
        not depend on it.
    seed : int, optional
        A seed in place of the experiment's own.
    fresh : bool, optional
        Discard the work that is stored in the folder.
    scheduler : str, path or distributed.Client, optional
        Run on this Dask cluster, which is given by its address, its scheduler file or a client.
    formats : str or sequence of str, optional
        The formats of the plots: any of "png", "svg" and "pdf", and "html" for report.html. An
        empty list draws none.
    quiet : bool, optional
        Hide the progress bar.

    Returns
    -------
    Result
        The finished run.

    Raises
    ------
    InputError
        If the experiment is not valid, or the folder is in use or holds other files of these names.
    KeyboardInterrupt
        After Ctrl-C. What was measured has been stored, and running again carries on from there.

    Examples
    --------
    >>> import simlab
    >>> experiment = {"sweep": {"ebn0_db": [2, 3]}, "schemes": [{"code": "golay24"}]}
    >>> simlab.run(experiment, quiet=True).table["stopped_by"].tolist()
    ['block_errors', 'block_errors']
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
    source = with_settings(document.read(experiment), settings)
    if seed is not None:
        if ("seed",) in source.overridden and source.data["seed"] != seed:
            source.warn(("seed",), "has no effect, since --seed is given too")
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
    kinds, asked = derived_files.checked_formats(options.formats), options.workers
    count = available_cores() if asked is None else whole_number("workers", asked, 1, 1024)
    if asked is not None and options.scheduler is not None:
        raise InputError("with a scheduler, its workers do the work; leave out workers")
    record = runner.blank_record(plan, count, options.command)
    place = Path("results", record.name) if options.out is None else Path(options.out)
    with ExitStack() as stack:
        # BLAS threads would compete with ours, and their number would change a sum's last digit.
        stack.enter_context(threadpool_limits(1, "blas"))
        claim = stack.enter_context(store.claimed(place, derived_files.names()))
        progress = stack.enter_context(progress_bar(len(record.points), options.quiet))
        workers: Workers
        if options.scheduler is None:
            workers = stack.enter_context(threads(count))
        else:
            workers = stack.enter_context(cluster.connected(options.scheduler, progress.warn))
        work = runner.Run(plan, record, None if options.fresh else claim.stored)

        def save() -> None:
            claim.write(snapshot := work.snapshot())
            derived_files.write_tables(place, presentation_of(snapshot))

        save()
        try:
            work.simulate(workers, progress, save)
        finally:  # Neither Ctrl-C nor a plugin's crash loses what was measured.
            save()
            derived_files.write_plots(place, presentation_of(work.snapshot()), kinds)
    return Result(work.snapshot(), place)
