"""Simulates the points of a plan into a record, from wherever stored work left off."""

import itertools
import platform
import time
import uuid
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime
from functools import partial
from importlib import metadata
from typing import Any, NamedTuple

from simlab.base.text_files import printable
from simlab.engine.stopping import Rule
from simlab.engine.streams import STREAM_VERSION, batches, is_whole
from simlab.engine.workers import Workers
from simlab.experiments.kinds.planned import Search
from simlab.experiments.plan import Plan
from simlab.experiments.progress import Progress
from simlab.experiments.remote_task import remote_task
from simlab.experiments.replay import Replayer
from simlab.experiments.storage.record import PointRecord, RunRecord
from simlab.version import __version__

_UPDATE_SECONDS, _SAVE_SECONDS = 0.02, 2.0
_SAVING_SHARE = 0.05  # A very large record is saved less often, to take at most this share of time.


def blank_record(plan: Plan, workers: int, command: str | None) -> RunRecord:
    """Return a record with a row for every scheme and point, and nothing measured yet."""
    experiment = plan.experiment
    points = [point for i, planned in enumerate(plan.schemes) for point in planned.points(i)]
    versions = {"simlab": __version__} | {n: _version(n) for n in ("numpy", "scipy", "numba")}
    return RunRecord(
        stream_version=STREAM_VERSION,
        versions={**versions, "python": platform.python_version()},
        started=datetime.now(UTC).isoformat(timespec="seconds"),
        command=command and printable(command),
        workers=workers,
        name=experiment.name,
        kind=experiment.kind,
        experiment=plan.resolved(),
        schemes=[planned.description for planned in plan.schemes],
        points=points,
        **plan.study.record_fields(points),
    )


_Measure = Callable[[PointRecord, Rule, float | None], None]


class _Reached(NamedTuple):
    """How far a point has come."""

    counts: Any
    batches: int
    seconds: float


class Run:
    """A simulation in progress.

    A point is only ever replaced whole, so `snapshot` is valid wherever a signal strikes.
    """

    def __init__(self, plan: Plan, record: RunRecord, stored: RunRecord | None) -> None:
        self._plan, self._record = plan, record
        self._work = stored.work() if stored else {}  # This holds each point's counts, by its key.
        self._name = uuid.uuid4().hex
        self._replayers = [Replayer(planned) for planned in plan.schemes]
        self._next_save = time.monotonic() + _SAVE_SECONDS
        uses: Counter[str] = Counter()
        self._suffixes: dict[int, str] = {}  # All the points of a search have that of its first.
        for row, point in enumerate(record.points):
            planned = plan.schemes[point.scheme]
            uses[key := planned.key(point := planned.with_method(point))] += 1
            # No digest sees into every object, so such schemes never share work with another.
            is_twin = uses[key] > 1 and planned.has_users_objects
            self._suffixes[point.scheme] = f"+{uses[key]}" if is_twin else ""
            record.points[row] = self._keyed(point)
        for index, planned in enumerate(plan.schemes):
            if planned.search:
                self._recall(index, planned.search)

    def _keyed(self, point: PointRecord) -> PointRecord:
        """Give a row, which has its method, the key under which its work is stored."""
        planned = self._plan.schemes[point.scheme]
        key = planned.key(point)
        if self._work and key not in self._work and not planned.search:
            for former in set(planned.former_keys(point)) & set(self._work):
                self._work[key] = _renamed(self._work.pop(former), key)
        self._set_stale_work_aside(point := point.but(key=key + self._suffixes[point.scheme]))
        return point

    def _recall(self, index: int, search: Search) -> None:
        """Give a search the rows of all the points that it, or a twin of it, has been to."""
        planned, known = self._plan.schemes[index], {row.value for row in self._rows_of(index)}
        for key, work in list(self._work.items()):
            if work.goal and work.value not in known and key.startswith(planned.key(work)):
                known.add(work.value)
                row = self._keyed(planned.with_method(search.blank(index, work.value or 0)))
                if row.key in self._work:
                    self._place(row)

    def _rows_of(self, index: int) -> list[PointRecord]:
        return [point for point in self._record.points if point.scheme == index]

    def _place(self, row: PointRecord) -> None:
        """Put a search's row among those of its scheme, in place of any that has its value."""
        rows = [p for p in self._record.points if (p.scheme, p.value) != (row.scheme, row.value)]
        place = sum((p.scheme, p.value or 0) < (row.scheme, row.value or 0) for p in rows)
        self._record.points[:] = [*rows[:place], row, *rows[place:]]

    def _set_stale_work_aside(self, blank: PointRecord) -> None:
        """Leave under the point's key only work that its plugins, as they are now, would repeat.

        Other work is kept under the key and a suffix, and returns if the plugin is changed back.
        """
        key, replayer = blank.key or "", self._replayers[blank.scheme]
        if not self._plan.schemes[blank.scheme].has_outside_code:
            return
        versions = [self._work.pop(key)] if key in self._work else []
        for number in itertools.count():
            if f"{key}-{number}" not in self._work:
                break
            versions.append(self._work.pop(f"{key}-{number}"))
        current = next((version for version in versions if replayer.confirms(version)), None)
        if current:
            self._work[key] = current.but(key=key)
        elif versions and versions[0].key == key:
            replayer.warn("its plugin behaves differently now, so its stored counts are set aside")
        for number, version in enumerate(v for v in versions if v is not current):
            self._work[f"{key}-{number}"] = version.but(key=f"{key}-{number}")

    def snapshot(self) -> RunRecord:
        """Return the run as it would be stored now."""
        points = [self._current(point) for point in self._record.points]
        shown = {point.key for point in points if point.counts}
        kept = [point for key, point in self._work.items() if key not in shown]
        return self._record.model_copy(update={"points": points, "kept": kept})

    def simulate(self, workers: Workers, progress: Progress, save: Callable[[], None]) -> None:
        for index, planned in enumerate(self._plan.schemes):
            measure = partial(self._measure, workers, progress, save)
            if planned.search:
                self._search(index, planned.search, measure, progress)
            else:
                self._sweep(index, measure, progress)

    def _sweep(self, index: int, measure: _Measure, progress: Progress) -> None:
        """Take a scheme from its noisiest point on, until it says that its sweep has ended."""
        planned, points, ended = self._plan.schemes[index], self._record.points, False
        rows = [row for row, point in enumerate(points) if point.scheme == index]
        for row in sorted(rows, key=lambda row: planned.place_in_sweep(points[row])):
            if ended or points[row].stopped_by == "skipped":
                points[row] = points[row].but(stopped_by="skipped", weight=1)
            else:
                if self._current(points[row]).stopped_by == "interrupted":
                    progress.announce(f"{self._title(points[row])}: preparing")
                    measure(points[row], planned.rule, None)
                ended = planned.ends_sweep(self._current(points[row]))
            progress.end_point()

    def _search(self, index: int, search: Search, measure: _Measure, progress: Progress) -> None:
        """Let a scheme choose its points. Until it has done so, all its rows are unfinished."""
        planned = self._plan.schemes[index]
        progress.announce(f"{planned.description.label}: preparing")
        self._recall(index, search)
        while True:
            points = [self._current(row) for row in self._rows_of(index)]
            if isinstance(step := search.next_point(index, points), str):
                break
            known = [row for row in self._rows_of(index) if row.value == step.value]
            row = known[0] if known else self._keyed(planned.with_method(step))
            self._place(row := row.but(goal=step.goal))
            if work := self._work.get(row.key or ""):
                self._work[row.key or ""] = work.but(goal=row.goal)
            measure(row, search.rule_for(row), search.progress(points))
        for point in points:
            self._place(point.but(stopped_by=step))
        self._record.schemes[index] = search.described(points)
        progress.end_point()

    def _current(self, blank: PointRecord) -> PointRecord:
        """Return a row with its work so far, and the reason that ends it, if any does."""
        point, planned = self._work.get(blank.key or ""), self._plan.schemes[blank.scheme]
        if blank.stopped_by == "skipped" or not (point and point.counts):
            return blank
        if planned.search:
            return point.but(scheme=blank.scheme, stopped_by=blank.stopped_by)
        share, reason = planned.rule.progress(point.counts, point.seconds or 0)
        return point.but(scheme=blank.scheme, stopped_by=reason if share >= 1 else "interrupted")

    def _title(self, point: PointRecord) -> str:
        planned = self._plan.schemes[point.scheme]
        place = "" if point.value is None else f", {point.value:g} {planned.unit}".rstrip()
        return planned.description.label + place

    def _measure(
        self,
        workers: Workers,
        progress: Progress,
        save: Callable[[], None],
        blank: PointRecord,
        rule: Rule,
        shown_share: float | None,
    ) -> None:
        """Add batches until the rule is met. The bar shows that progress, or `shown_share`."""
        planned, key, title = self._plan.schemes[blank.scheme], blank.key or "", self._title(blank)
        point = self._work.get(key) or planned.tuned(blank)
        point = (point.resume or point).but(goal=blank.goal)
        trial = planned.trial(point)
        cost = trial.cost_per_block
        if not workers.remote:
            trial(0, 1)  # Any kernel is compiled now, so that this is not timed.
        replayer = self._replayers[blank.scheme]
        probe = replayer.probe  # It is taken now, so that it is not timed.
        sent = (
            remote_task(self._plan, blank.scheme, point, probe, self._name)
            if workers.remote
            else trial
        )
        wanted = batches(cost, rule.most, first=point.batches)
        start = time.perf_counter() - (point.seconds or 0)
        with closing(workers.run(sent, wanted)) as outcomes:
            latest, due = _Reached(point.counts, point.batches, point.seconds or 0), 0.0
            try:
                for counts in outcomes:
                    if not is_whole(cost, latest.batches, counts.size):
                        point = point.but(resume=point.advanced(*latest))
                    if not latest.batches:
                        point = point.but(replay=replayer.evidence(counts))
                    total = latest.counts + counts if latest.counts else counts
                    latest = _Reached(total, latest.batches + 1, time.perf_counter() - start)
                    share, _ = rule.progress(total, latest.seconds)
                    # Small batches come too fast to record each one.
                    if share >= 1 or latest.seconds >= due:
                        self._work[key] = shown = point.advanced(*latest)
                        text = f"{title}: {planned.progress_text(shown)}"
                        progress.show(share if shown_share is None else shown_share, text)
                        self._save_if_due(save)
                        due = latest.seconds + _UPDATE_SECONDS
                    if share >= 1:
                        return
            finally:
                if latest.counts:
                    self._work[key] = point.advanced(*latest)

    def _save_if_due(self, save: Callable[[], None]) -> None:
        if (before := time.monotonic()) >= self._next_save:
            save()
            spent = time.monotonic() - before
            self._next_save = before + max(_SAVE_SECONDS, spent / _SAVING_SHARE)


def _renamed(point: PointRecord, key: str) -> PointRecord:
    return point.but(key=key, resume=point.resume and point.resume.but(key=key))


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"
