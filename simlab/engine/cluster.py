"""Runs a trial's batches on a Dask cluster, and hands them back in order.

Dask reruns the tasks of a worker that dies, but gives one up after three such deaths. It cannot
stop a task that has begun, and it cancels every future when the scheduler is lost.
"""

import itertools
import pickle
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

from simlab.engine.workers import Batch, Runnable
from simlab.errors import InputError

_TASK_SECONDS = 0.5  # against a millisecond or so for the scheduler
_MOST_BATCHES = 4096  # in a task
_MOST_FAILURES = 5  # in a row, each after Dask's own retries


class Cluster:
    remote = True

    def __init__(self, client: Any, say: Callable[[str], None]) -> None:
        self._client, self._say = client, say
        self._threads, self._counted = 0, -float("inf")

    def run(self, trial: Runnable, batches: Iterator[Batch]) -> Generator[Any, None, None]:
        """Two tasks a thread are in flight. They start small, so an easy point wastes little."""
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
                with suppress(Exception):  # the scheduler may be gone
                    future.release()

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self._client.status != "running":
            raise CancelledError
        return self._client.submit(function, *arguments, key=f"simlab-{uuid.uuid4().hex}")

    def _outcome(self, future: Any) -> Any:
        while True:
            try:
                outcome = future.result(timeout=2)
            except TimeoutError:
                self._thread_count()
                continue
            if isinstance(outcome, str):
                raise InputError(outcome)
            return outcome

    def _thread_count(self) -> int:
        """Asked again now and then, since workers come and go."""
        if self._client.status != "running":
            raise CancelledError
        if time.monotonic() > self._counted + 1:
            self._threads, self._counted = sum(self._client.nthreads().values()), time.monotonic()
            if not self._threads:
                self._say("waiting for workers")
        return max(self._threads, 1)


def _task() -> Callable[[bytes, list[tuple[int, int]]], Any]:
    """A local function travels as code, so that it can say when a worker lacks even simlab."""

    def run_batches(packed, group):  # type: ignore[no-untyped-def]
        start = time.perf_counter()
        try:
            trial = pickle.loads(packed)
            return [trial(*batch) for batch in group], time.perf_counter() - start
        except ImportError as error:
            return f"a worker lacks the module {error.name}; install it there"

    return run_batches


@contextmanager
def _scheduler_errors() -> Iterator[None]:
    from distributed.comm.core import CommClosedError

    try:
        yield
    except (CancelledError, CommClosedError, ConnectionError):
        raise ConnectionError("the Dask scheduler was lost; run again to carry on") from None


@contextmanager
def connected(scheduler: object, say: Callable[[str], None]) -> Iterator[Cluster]:
    """`scheduler` is an address, or a client, which is left open."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'a scheduler needs the extra "cluster": in the folder of simlab\'s source, '
            'pip install ".[cluster]"; or pip install "dask[distributed]"'
        ) from None
    if isinstance(scheduler, Client):
        client: Any = nullcontext(scheduler)
    elif not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"scheduler must be an address or a Client, not {scheduler!r:.60}")
    else:
        try:
            client = Client(scheduler, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    with client as opened:
        yield Cluster(opened, say)
