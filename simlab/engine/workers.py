"""Workers that run a trial's batches on several threads, and hand the counts back in order."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np

from simlab.base.cancelling import until_set

Batch = tuple[int, int]  # A batch is given by its number and its size.
Runnable = Callable[[int, int], Any]
_Counts = TypeVar("_Counts", covariant=True)
_LARGER_THAN_A_BATCH = 12 << 20  # This size is in bytes.


class Trial(Protocol[_Counts]):
    """The simulation of one point. Called with a batch's number and size, it returns counts."""

    @property
    def cost_per_block(self) -> int:
        """A rough cost of one block or sample, in real values. Batch sizes follow from it."""

    def __call__(self, batch: int, size: int) -> _Counts: ...


class Workers(Protocol):
    """A place where batches run, such as local threads or a Dask cluster."""

    @property
    def remote(self) -> bool:
        """Whether a trial must be pickled to reach these workers."""

    def run(self, trial: Runnable, batches: Iterator[Batch]) -> Generator[Any, None, None]:
        """Yield the counts of each batch, in order. Closing the generator cancels the rest.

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
    """Yield a pool of `count` worker threads. Threads suffice, since kernels release the GIL."""
    keep_freed_memory()
    with ThreadPoolExecutor(count, "simlab") as executor:
        yield Threads(executor, count)


def keep_freed_memory() -> None:
    """Allocate and free one array that is larger than any batch's.

    Until a program has done that, glibc hands each batch's arrays back to the system, and page
    faults take half of a run. Calling mallopt would work too, but it would override the host
    program's own settings, and turn off glibc's adjustment of them for good.
    """
    np.empty(_LARGER_THAN_A_BATCH, np.uint8)
