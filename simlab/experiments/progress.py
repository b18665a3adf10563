"""The progress bar, on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from simlab.engine.counts import ErrorCounts, Moments

_LAYOUT = "{percentage:3.0f}%|{bar:10}| {elapsed} {desc}"


class Progress:
    """Counts points, the current one by the share of its stop rule that is met."""

    def __init__(self, bar: "tqdm[Any]") -> None:
        self._bar, self._done = bar, 0

    def show(self, title: str, share: float, counts: ErrorCounts | Moments, weight: float) -> None:
        if isinstance(counts, ErrorCounts):
            rate = (
                f", BLER {weight * counts.block_errors / counts.blocks:.1e}"
                if counts.block_errors
                else ""
            )
            state = f"{counts.block_errors} errors in {counts.blocks:.2g} blocks{rate}"
        else:
            state = f"G {counts.total / counts.samples:.6f} from {counts.samples:.2g} samples"
        self._advance(share, f"{title}: {state}")

    def announce(self, text: str) -> None:
        self._advance(0, text)
        self._bar.refresh()

    def end_point(self) -> None:
        self._done += 1
        self._advance(0, None)

    def _advance(self, share: float, text: str | None) -> None:
        if text is not None:
            self._bar.set_description_str(text, refresh=False)
        self._bar.n = self._done + share
        self._bar.update(0)


@contextmanager
def progress_bar(points: int, quiet: bool) -> Iterator[Progress]:
    pause = 0.1 if sys.stderr.isatty() else 5  # a log file needs few lines
    with tqdm(
        total=points, disable=quiet, bar_format=_LAYOUT, mininterval=pause, miniters=0
    ) as bar:
        yield Progress(bar)
