"""Runs a trial's batches on several threads, and hands them back in order."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np

from simlab.base.cancelling import until_set

Batch = tuple[int, int]  # its number and its size
Runnable = Callable[[int, int], Any]
_Counts = TypeVar("_Counts", covariant=True)
_LARGER_THAN_A_BATCH = 12 << 20  # In bytes.


class Trial(Protocol[_Counts]):
    @property
    def cost_per_block(self) -> int:
        """A rough cost of one block or sample, in real values. Batch sizes follow from it."""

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
    """Allocate and free one array that is larger than any batch's.

    Until a program has done that, glibc hands each batch's arrays back to the system, and page
    faults take half of a run. Calling mallopt would work too, but it would override the host
    program's own settings, and turn off glibc's adjustment of them for good.
    """
    np.empty(_LARGER_THAN_A_BATCH, np.uint8)
