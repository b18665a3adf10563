"""Runs a trial's batches on several threads, and hands them back in order."""

import ctypes
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from simlab.cancelling import until_set

Batch = tuple[int, int]  # its number and its size
Runnable = Callable[[int, int], Any]
_Counts = TypeVar("_Counts", covariant=True)
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # in glibc's malloc.h


class Trial(Protocol[_Counts]):
    @property
    def effort(self) -> int:
        """The real values in one block or sample, or more if it is slow to decode."""

    def __call__(self, batch: int, size: int) -> _Counts: ...


class Workers(Protocol):
    @property
    def remote(self) -> bool:
        """Whether a trial must be pickled to reach them."""

    def run(self, trial: Runnable, batches: Iterator[Batch]) -> Generator[Any, None, None]:
        """The counts of each batch, in order. Closing the generator calls the rest off.

        Only a few batches run ahead, so memory does not grow with their number.
        """


@dataclass(frozen=True)
class Threads:
    executor: Executor
    count: int
    remote = False

    def run(self, trial: Runnable, batches: Iterator[Batch]) -> Generator[Any, None, None]:
        ahead: deque[Future[Any]] = deque()
        unwanted = threading.Event()
        try:
            for batch in batches:
                ahead.append(self.executor.submit(until_set, unwanted, trial, *batch))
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
def threads(count: int) -> Iterator[Threads]:
    """Threads suffice, as kernels release the GIL."""
    keep_freed_memory()
    with ThreadPoolExecutor(count, "simlab") as executor:
        yield Threads(executor, count)


def keep_freed_memory() -> None:
    """Else glibc hands a batch's arrays back to the system, and page faults take a third of a run.

    These are the limits that it would reach by itself, once it had freed one large block.
    """
    with suppress(AttributeError, OSError, TypeError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_MMAP_THRESHOLD, 32 << 20)
        mallopt(_TRIM_THRESHOLD, 64 << 20)


def available_cores() -> int:
    """The cores that this process may use, which a batch system may have limited."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
