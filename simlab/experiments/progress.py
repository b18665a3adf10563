"""The progress bar, on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from simlab.base.bars import new_bar, on_terminal

_LAYOUT = "{percentage:3.0f}%|{bar:10}| {elapsed} {desc}"


class Progress:
    """Counts the finished points, plus the share of the current one that is done."""

    def __init__(self, bar: "tqdm[Any]") -> None:
        self._bar, self._done = bar, 0

    def show(self, share: float, text: str) -> None:
        self._advance(share, text)

    def announce(self, text: str) -> None:
        """Show the text at once on a terminal, but in a log file only for the first point."""
        if on_terminal() or not self._done:
            self.warn(text)
        else:
            self._advance(0, text)

    def warn(self, text: str) -> None:
        """Show the text at once, even in a log file."""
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


def say(text: str) -> None:
    """Print the text on a line of its own, above any bar."""
    if on_terminal():
        tqdm.write(text, file=sys.stderr)
    elif sys.stderr is not None:
        print(text, file=sys.stderr, flush=True)


@contextmanager
def progress_bar(points: int, quiet: bool) -> Iterator[Progress]:
    with new_bar(total=points, quiet=quiet, bar_format=_LAYOUT, miniters=0) as bar:
        yield Progress(bar)
