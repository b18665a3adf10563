"""A trial as a recipe, which another process builds again from plain data."""

import functools
import json
import os
import threading
import uuid
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

from simlab.base.pieces import keep_freed_memory
from simlab.engine.workers import Batch, Trial, counts_of
from simlab.errors import InputError
from simlab.experiments.config.document import Document
from simlab.experiments.kinds.planned import Planned
from simlab.experiments.plan import Plan, make_plan
from simlab.experiments.replay import surely_differs
from simlab.experiments.storage.record import PointRecord
from simlab.plugins import sending
from simlab.version import __version__

_building = threading.Lock()
_IMPORT_ID = uuid.uuid4().hex


@dataclass(frozen=True)
class RemoteTask:
    """Stands in for the trial of one point, which a worker builds when it first needs it."""

    version: str
    run: str  # A worker builds everything anew for each run, since a data file may have changed.
    sender: str
    experiment: str  # It is JSON, and holds only this scheme.
    plugins: bytes
    point: str
    probe: tuple[float, ...]  # How the scheme's plugins behave on the sender's machine.

    def __call__(self, batch: int, size: int) -> Any:
        with _building:
            trial = _trial(self)
        return trial(batch, size)

    def together(self, batches: list[Batch]) -> Iterator[Any]:
        with _building:
            trial = _trial(self)
        return counts_of(trial, batches)


def remote_task(
    plan: Plan, index: int, point: PointRecord, probe: list[float], run: str
) -> RemoteTask:
    data = plan.study.for_worker(plan.schemes[index])
    packed = sending.pack(plan.schemes[index].plugins)
    return RemoteTask(
        __version__,
        run,
        _this_process(),
        json.dumps(data),
        packed,
        point.model_dump_json(),
        tuple(probe),
    )


@functools.lru_cache(4)
def _trial(task: RemoteTask) -> Trial[Any]:
    if task.version != __version__:
        raise InputError(f"a worker has simlab {__version__}, but this run needs {task.version}")
    planned = _planned(task.run, task.sender, task.experiment, task.plugins)
    point = PointRecord.model_validate_json(task.point)
    # The runner may have added a suffix to the key, to keep twin schemes apart.
    if not (point.key or "").startswith(planned.key(point)) or (
        task.probe and surely_differs(planned.probe, task.probe)
    ):
        raise InputError(
            f"a worker built {planned.description.label} differently; "
            "give it the same data file, plugins and release of simlab, and then restart it"
        )
    return planned.trial(point)


@functools.lru_cache(4)
def _planned(run: str, sender: str, experiment: str, packed: bytes) -> Planned:
    keep_freed_memory()
    # Dask's workers may be threads of the sender, which has the plugins already.
    with nullcontext() if sender == _this_process() else sending.adopting(packed):
        try:
            return make_plan(Document(json.loads(experiment))).schemes[0]
        except InputError as error:
            raise InputError(f"on a worker: {error}") from None


def _this_process() -> str:
    return f"{_IMPORT_ID} {os.getpid()}"
