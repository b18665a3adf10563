"""Workers that run a trial's batches on several threads, and hand the counts back in order."""

import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any, Protocol, TypeVar

from simlab.base.cancelling import checkpoint
from simlab.base.pieces import in_order, keep_freed_memory

Batch = tuple[int, int]  # A batch is given by its number and its size.
Runnable = Callable[[int, int], Any]
_BUNDLE_SECONDS = 0.01
_Counts = TypeVar("_Counts", covariant=True)


class Trial(Protocol[_Counts]):
    """The simulation of one point. Called with a batch's number and size, it returns counts.

    It may also have a method `together`, which yields the same counts for a list of batches sooner.
    """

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
        bundles = _Bundles(trial, batches)
        with closing(in_order(self.executor, self.count, bundles.run, zip(bundles))) as outcomes:
            for counts, error in outcomes:
                yield from counts
                if error:
                    raise error


def counts_of(trial: Runnable, batches: list[Batch]) -> Iterator[Any]:
    """Yield the counts of consecutive batches. A trial may take the first of them `together`."""
    done = 0
    for counts in getattr(trial, "together", lambda _: ())(batches):
        done += 1
        yield counts
    for batch in batches[done:]:
        checkpoint()
        yield trial(*batch)


class _Bundles:
    """Hands quick batches to a thread several at a time, since waking one costs some 0.2 ms.

    A bundle is also kept to a small share of the blocks so far, so little runs past a point's end.
    """

    def __init__(self, trial: Runnable, batches: Iterator[Batch]) -> None:
        self._trial, self._batches = trial, batches
        self._blocks_per_second = 0.0

    def __iter__(self) -> Iterator[list[Batch]]:
        blocks = 0
        for first in self._batches:
            most = min(self._blocks_per_second * _BUNDLE_SECONDS, blocks / 8)
            bundle = [first, *islice(self._batches, max(0, int(most / first[1]) - 1))]
            blocks += sum(size for _, size in bundle)
            yield bundle

    def run(self, bundle: list[Batch]) -> tuple[list[Any], BaseException | None]:
        """Return the counts up to any batch that fails, and then its error."""
        counts: list[Any] = []
        start = time.perf_counter()
        try:
            counts.extend(counts_of(self._trial, bundle))
        except BaseException as error:
            return counts, error
        seconds = max(time.perf_counter() - start, 1e-6)
        self._blocks_per_second = sum(size for _, size in bundle) / seconds
        return counts, None


@contextmanager
def threads(count: int) -> Iterator[Threads]:
    """Yield a pool of `count` worker threads. Threads suffice, since kernels release the GIL."""
    keep_freed_memory()
    with ThreadPoolExecutor(count, "simlab") as executor:
        yield Threads(executor, count)
