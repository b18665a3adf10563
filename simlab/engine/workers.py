"""Runs a trial's batches on several threads, and hands them back in order."""

import os
import threading
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from simlab.cancelling import until_set
from simlab.engine.streams import batch_sizes

_Counts = TypeVar("_Counts", covariant=True)


class Trial(Protocol[_Counts]):
    @property
    def width(self) -> int:
        """The real values in one block or sample."""

    def __call__(self, batch: int, size: int) -> _Counts: ...


@dataclass(frozen=True)
class Workers:
    executor: Executor
    count: int

    def batches(self, trial: Trial[_Counts], total: int) -> Generator[_Counts, None, None]:
        """The counts of each batch, until `total` blocks are done or the generator is closed.

        Only a few batches run ahead, so memory does not grow with `total`. Closing calls them off.
        """
        ahead: deque[Future[_Counts]] = deque()
        unwanted = threading.Event()
        try:
            for batch, size in enumerate(batch_sizes(trial.width, total)):
                ahead.append(self.executor.submit(until_set, unwanted, trial, batch, size))
                if len(ahead) >= 2 * self.count:
                    yield ahead[0].result()
                    ahead.popleft()
            for future in ahead:
                yield future.result()
        finally:
            unwanted.set()
            for future in ahead:
                future.cancel()


@contextmanager
def threads(count: int) -> Iterator[Workers]:
    """Threads suffice, as kernels release the GIL. BLAS is kept from starting its own."""
    # By default glibc hands a batch's arrays back to the system, and the next batch pays for the
    # page faults: a third of a run. Once it has freed one large block, it keeps smaller ones.
    np.empty(24 << 20, np.uint8)
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(count, "simlab") as executor:
        yield Workers(executor, count)


def available_cores() -> int:
    """The cores that this process may use, which a batch system may have limited."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
