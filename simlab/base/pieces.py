"""Work on the pieces of an array, on several threads and with a progress bar."""

import math
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from tqdm import tqdm

from simlab.base.bars import new_bar
from simlab.base.cancelling import until_set
from simlab.base.cores import available_cores
from simlab.errors import whole_number

_Piece = TypeVar("_Piece")
_Result = TypeVar("_Result")
_LARGER_THAN_A_PIECE = 12 << 20  # This size is in bytes.
_QUIET_SECONDS = 1  # Work that is done sooner than this shows no bar.
_FEWEST_SHOWN = 1 << 21  # Fewer values take long only while a kernel is compiled.


def in_order(
    executor: Executor,
    workers: int,
    function: Callable[..., _Result],
    calls: Iterable[tuple[Any, ...]],
) -> Generator[_Result, None, None]:
    """Yield the result of each call in turn. Closing the generator cancels the rest.

    Only a few calls run ahead, so memory does not grow with their number.
    """
    ahead: deque[Future[_Result]] = deque()
    unwanted = threading.Event()
    try:
        for arguments in calls:
            ahead.append(executor.submit(until_set, unwanted, function, *arguments))
            if len(ahead) >= 2 * workers:
                yield ahead[0].result()
                ahead.popleft()
        for future in ahead:
            yield future.result()
    finally:
        unwanted.set()
        for future in ahead:
            future.cancel()


def keep_freed_memory() -> None:
    """Allocate and free one array that is larger than any batch's or piece's.

    Until a program has done that, glibc hands such arrays back to the system, and page faults take
    half of a run. Calling mallopt would work too, but it would override the host program's own
    settings, and turn off glibc's adjustment of them for good.
    """
    np.empty(_LARGER_THAN_A_PIECE, np.uint8)


class Crew:
    """The threads that work on pieces, and the bar that counts their values."""

    def __init__(self, executor: ThreadPoolExecutor, workers: int, bar: "tqdm[Any]") -> None:
        self._executor, self._workers, self._bar = executor, workers, bar
        self._end, self._lock = math.inf, threading.Lock()

    def map(
        self, function: Callable[[_Piece], _Result], pieces: Iterable[_Piece]
    ) -> Iterator[_Result]:
        if self._workers == 1:
            return map(function, pieces)
        return in_order(self._executor, self._workers, function, zip(pieces))

    def done(self, values: int) -> None:
        with self._lock:
            self._bar.update(min(values, self._end - self._bar.n))

    @contextmanager
    def counting(self, values: int) -> Iterator[None]:
        """Count exactly so many values for a block, though it may work on some of them twice."""
        self._end = self._bar.n + values
        yield
        self.done(values)


@contextmanager
def crew(workers: int | None, values: int, quiet: bool) -> Iterator[Crew]:
    """Yield a crew for so many values. By default it has a thread for each core."""
    count = available_cores() if workers is None else whole_number("workers", workers, 1, 4096)
    keep_freed_memory()
    quiet = quiet or values < _FEWEST_SHOWN
    with (
        ThreadPoolExecutor(count, "simlab") as executor,
        new_bar(
            total=values, unit=" values", unit_scale=True, quiet=quiet, delay=_QUIET_SECONDS
        ) as bar,
    ):
        yield Crew(executor, count, bar)
