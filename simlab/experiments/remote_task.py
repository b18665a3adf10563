"""A trial as a recipe, which another process builds again from plain data."""

import functools
import json
import os
import threading
import uuid
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

from simlab.engine.workers import Trial, keep_freed_memory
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
class Parcel:
    version: str
    run: str  # A worker builds everything anew for each run, since a data file may have changed.
    sender: str
    experiment: str  # as JSON, with one scheme
    plugins: bytes
    point: str
    probe: tuple[float, ...]  # How the scheme's plugins behave on the sender's machine.

    def __call__(self, batch: int, size: int) -> Any:
        with _building:
            trial = _trial(self)
        return trial(batch, size)


def parcel(plan: Plan, index: int, point: PointRecord, probe: list[float], run: str) -> Parcel:
    data = plan.resolved()
    data["schemes"] = [{k: v for k, v in data["schemes"][index].items() if k != "theory"}]
    data.pop("theory", None)
    packed = sending.pack(plan.schemes[index].plugins)
    return Parcel(
        __version__,
        run,
        _this_process(),
        json.dumps(data),
        packed,
        point.model_dump_json(),
        tuple(probe),
    )


@functools.lru_cache(4)
def _trial(parcel: Parcel) -> Trial[Any]:
    if parcel.version != __version__:
        raise InputError(f"a worker has simlab {__version__}, but this run needs {parcel.version}")
    planned = _planned(parcel.run, parcel.sender, parcel.experiment, parcel.plugins)
    point = PointRecord.model_validate_json(parcel.point)
    if planned.key(point) != point.key or (
        parcel.probe and surely_differs(planned.probe, parcel.probe)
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
