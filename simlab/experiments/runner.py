"""Simulates the points of a plan into a record."""

import platform
import time
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import metadata
from typing import Any

from simlab.engine.counts import ErrorCounts
from simlab.engine.stopping import ErrorRule, SampleRule
from simlab.engine.streams import STREAM_VERSION
from simlab.engine.trials import ErrorTrial, SecondMomentTrial
from simlab.engine.workers import Trial, Workers, threads
from simlab.experiments.plan import Plan, PlannedScheme
from simlab.experiments.progress import Progress, progress_bar
from simlab.experiments.record import PointRecord, RunRecord
from simlab.experiments.schema import ErrorRateExperiment
from simlab.schemes.unbounded import UnboundedLattice

# Importance sampling needs `total` times as many blocks as plain sampling, at twice the cost each.
_PLAIN_IS_CHEAPER = 0.5
_LEAST_RATE = 1e-280  # below this, floats lose digits


def blank_record(plan: Plan, workers: int, command: str | None) -> RunRecord:
    """A record with a row for every scheme and point, and nothing measured yet."""
    experiment = plan.experiment
    if isinstance(experiment, ErrorRateExperiment):
        axis = experiment.sweep.axis
        points = [
            PointRecord(scheme=index, value=value, sigma=planned.scheme.sigma(axis, value))
            for index, planned in enumerate(plan.schemes)
            for value in experiment.sweep.points
        ]
    else:
        axis, points = None, [PointRecord(scheme=index) for index in range(len(plan.schemes))]
    versions = {name: _version(name) for name in ("simlab", "numpy", "scipy", "numba")}
    return RunRecord(
        stream_version=STREAM_VERSION,
        versions={**versions, "python": platform.python_version()},
        started=datetime.now(UTC).isoformat(timespec="seconds"),
        command=command,
        workers=workers,
        name=experiment.name,
        kind=experiment.kind,
        axis=axis,
        experiment=plan.resolved(),
        schemes=[planned.description for planned in plan.schemes],
        points=points,
    )


def simulate(plan: Plan, record: RunRecord, quiet: bool) -> None:
    """Fill in the record as batches end, so that it is valid whenever this is interrupted."""
    experiment = plan.experiment
    with threads(record.workers) as workers, progress_bar(len(record.points), quiet) as progress:
        run = _Run(workers, progress)
        for index, planned in enumerate(plan.schemes):
            points = [point for point in record.points if point.scheme == index]
            progress.announce(f"{planned.description.label}: loading or compiling its decoder")
            if isinstance(experiment, ErrorRateExperiment):
                run.sweep(experiment, planned, points)
            else:
                assert isinstance(planned.scheme, UnboundedLattice)
                trial = SecondMomentTrial(planned.scheme, experiment.seed)
                run.measure(trial, SampleRule(experiment.samples), points[0], planned)


@dataclass(frozen=True)
class _Run:
    workers: Workers
    progress: Progress

    def sweep(
        self, experiment: ErrorRateExperiment, planned: PlannedScheme, points: list[PointRecord]
    ) -> None:
        """From the noisiest point up, until the block error rate falls below the floor."""
        stop, below_floor = experiment.stop, False
        rule = ErrorRule(
            stop.block_errors,
            stop.max_blocks,
            stop.max_seconds,
            stop.precision,
            planned.scheme.message_bits,
        )
        in_order = sorted(zip(experiment.sweep.points, points, strict=True), key=lambda p: p[0])
        for value, point in in_order:
            axis, scheme = experiment.sweep.axis, planned.scheme
            rare = planned.rare(scheme.sigma(axis, value)) if planned.rare else None
            if rare and rare.total < _PLAIN_IS_CHEAPER:
                point.method = "importance"
            else:
                rare = None
            if below_floor or (rare and rare.total < _LEAST_RATE):
                point.stopped_by = "skipped"
                self.progress.end_point()
                continue
            point.weight = rare.total if rare else 1
            trial = ErrorTrial(scheme, axis, value, experiment.seed, rare)
            counts = self.measure(trial, rule, point, planned)
            below_floor = point.weight * counts.block_errors / counts.blocks < (stop.floor or 0)

    def measure(
        self,
        trial: Trial[Any],
        rule: ErrorRule | SampleRule,
        point: PointRecord,
        planned: PlannedScheme,
    ) -> Any:
        title = planned.description.label + ("" if point.value is None else f", {point.value:g} dB")
        trial(0, 1)  # so that compiling is not timed
        start, total = time.perf_counter(), None
        with closing(self.workers.batches(trial, rule.most)) as batches:
            for counts in batches:
                total = counts if total is None else total + counts
                seconds = time.perf_counter() - start
                point.seconds = round(seconds, 6)
                if isinstance(total, ErrorCounts):
                    point.errors = total
                else:
                    point.moments = total
                share, reason = rule.progress(total, seconds)
                self.progress.show(title, share, total, point.weight)
                if share >= 1:
                    point.stopped_by = reason
                    break
        self.progress.end_point()
        return total


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"
