"""Workers that run a trial's batches on a Dask cluster, and hand the counts back in order.

Dask reruns the tasks of a worker that dies, but gives one up after three such deaths. It cannot
stop a task that has begun, and it cancels every future when the scheduler is lost.
"""

import itertools
import json
import os
import pickle
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from simlab.base.text_files import read_text
from simlab.engine.workers import Batch, Runnable
from simlab.errors import InputError

# A task aims to last this long, which dwarfs the millisecond or so that the scheduler spends on it.
_TASK_SECONDS = 0.5
_MOST_BATCHES = 4096  # One task holds at most this many batches.
# A point is given up after this many failures in a row, each of which follows Dask's own retries.
_MOST_FAILURES = 5


class Cluster:
    """The `Workers` of a Dask client. `say` is called with any message about their state."""

    remote = True

    def __init__(self, client: Any, say: Callable[[str], None]) -> None:
        self._client, self._say = client, say
        self._threads, self._counted = 0, -float("inf")

    def run(self, trial: Runnable, batches: Iterator[Batch]) -> Generator[Any, None, None]:
        """Yield the counts of each batch, in order.

        Batches are grouped into tasks, and two tasks for each thread are in flight. Tasks start
        small, so that a point which ends early wastes little work.
        """
        from distributed import KilledWorker

        ahead: deque[tuple[list[Batch], Any]] = deque()
        done, failures, length = 0, 0, 1
        try:
            with _scheduler_errors():
                packed = self._submit(bytes, pickle.dumps(trial))
                while True:
                    threads = self._thread_count()
                    while len(ahead) < 2 * threads and (
                        group := [*itertools.islice(batches, length)]
                    ):
                        ahead.append((group, self._submit(_task(), packed, group)))
                    if not ahead:
                        return
                    try:
                        outcomes, seconds = self._outcome(ahead[0][1])
                    except KilledWorker:
                        if (failures := failures + 1) == _MOST_FAILURES:
                            raise ChildProcessError(
                                "workers keep dying on this point; see their logs"
                            ) from None
                        packed = self._submit(bytes, pickle.dumps(trial))
                        ahead = deque((g, self._submit(_task(), packed, g)) for g, _ in ahead)
                        continue
                    ahead.popleft()
                    done, failures = done + len(outcomes), 0
                    by_time = _TASK_SECONDS * len(outcomes) / max(seconds, 1e-6)
                    length = int(max(1, min(by_time, done / (4 * threads), _MOST_BATCHES)))
                    yield from outcomes
        finally:
            for _, future in ahead:
                with suppress(Exception):  # The scheduler may be gone.
                    future.release()

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self._client.status != "running":
            raise CancelledError
        return self._client.submit(function, *arguments, key=f"simlab-{uuid.uuid4().hex}")

    def _outcome(self, future: Any) -> Any:
        """Wait for a task, and return its batches' counts and the seconds that they took."""
        while True:
            try:
                outcome = future.result(timeout=2)
            except TimeoutError:
                if future.status == "error":  # It is the task's own error, and not our wait's.
                    future.result()
                self._thread_count()
                continue
            if isinstance(outcome, str):
                raise InputError(outcome)
            return outcome

    def _thread_count(self) -> int:
        """Return the cluster's thread count, or 1 if it has no threads.

        Workers come and go, so the scheduler is asked again once the count is a second old.
        """
        if self._client.status != "running":
            raise CancelledError
        if time.monotonic() > self._counted + 1:
            self._threads, self._counted = sum(self._client.nthreads().values()), time.monotonic()
            if not self._threads:
                self._say("waiting for workers")
        return max(self._threads, 1)


def _task() -> Callable[[bytes, list[tuple[int, int]]], Any]:
    """Return the function that a worker runs on a pickled trial and a group of batches.

    A local function is pickled by value, so it runs even on a worker that lacks simlab. It then
    returns a message that names the missing module.
    """

    def run_batches(packed, group):  # type: ignore[no-untyped-def]
        start = time.perf_counter()
        try:
            trial = pickle.loads(packed)
            counts = list(trial.together(group) if hasattr(trial, "together") else ())
            counts += [trial(*batch) for batch in group[len(counts) :]]
            return counts, time.perf_counter() - start
        except ImportError as error:
            return f"a worker lacks the module {error.name}; install it there"
        # If these were raised as they are, the client would take them for a lost scheduler.
        except (ConnectionError, CancelledError) as error:
            raise ChildProcessError(f"a task failed: {type(error).__name__}: {error}") from error

    return run_batches


@contextmanager
def _scheduler_errors() -> Iterator[None]:
    """Turn the errors by which Dask shows a lost scheduler into one ConnectionError."""
    from distributed.comm.core import CommClosedError

    try:
        yield
    except (CancelledError, CommClosedError, ConnectionError):
        raise ConnectionError("the Dask scheduler was lost; run again to carry on") from None


@contextmanager
def connected(scheduler: object, say: Callable[[str], None]) -> Iterator[Cluster]:
    """Connect to a Dask scheduler, and yield its workers.

    `scheduler` is an address, a scheduler file or a client. A client that is passed in stays open.
    """
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'a scheduler needs the extra "cluster": in the folder of simlab\'s source, '
            'pip install ".[cluster]"; or pip install "dask[distributed]"'
        ) from None
    if isinstance(scheduler, Client):
        client: Any = nullcontext(scheduler)
    else:
        address = _address(scheduler)
        try:
            client = Client(address, set_as_default=False)  # type: ignore[no-untyped-call]
        except Exception as error:  # Dask's choice of type differs from one fault to the next.
            if address.startswith(("tls://", "wss://")):
                raise InputError(
                    f"no secure connection to {address} could be made; it needs the certificates "
                    f"in Dask's setting distributed.comm.tls, or a Client of your own. {error}"
                ) from None
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client as opened:
        yield Cluster(opened, say)


def _address(scheduler: object) -> str:
    """Return the scheduler's address, reading it from a scheduler file if one is named.

    The file is read here because Dask would wait for ever for one that is missing.
    """
    if not isinstance(scheduler, str | os.PathLike) or not (text := str(scheduler).strip()):
        raise InputError(
            f"scheduler must be an address, a scheduler file or a Client, not {scheduler!r:.60}"
        )
    path = Path(text).expanduser()
    looks_like_a_file = not isinstance(scheduler, str) or text.endswith(".json") or "/" in text
    if "://" in text or not (looks_like_a_file or os.path.isfile(path)):  # noqa: PTH113
        return text
    with suppress(json.JSONDecodeError, LookupError, TypeError):
        if isinstance(address := json.loads(read_text(path, 1 << 26))["address"], str):
            return address
    raise InputError(f"{path}: holds no address, so it is not a Dask scheduler's file")
