"""Progress bars on standard error. A log file gets a few whole lines in place of a moving one."""

import sys
from typing import Any

from tqdm import tqdm


def on_terminal() -> bool:
    """A windowed program has no standard error at all, and a logger's may lack `isatty`."""
    return bool(getattr(sys.stderr, "isatty", lambda: False)())


def _is_watched() -> bool:
    """A notebook is no terminal, but it too redraws a line after a carriage return."""
    return on_terminal() or type(sys.stderr).__module__.startswith("ipykernel")


class _Lines:
    """A stream that makes a line of each new state of a bar."""

    def __init__(self) -> None:
        self._last = ""

    def write(self, text: str) -> None:
        if (line := text.strip()) and line != self._last:
            print(line, file=sys.stderr, flush=True)
            self._last = line

    def flush(self) -> None:
        pass


def new_bar(*, quiet: bool, delay: float = 0, **options: Any) -> "tqdm[Any]":
    """Return a bar that first shows after `delay` seconds, or in a log a little later."""
    pause = 0.1 if _is_watched() else 5
    return tqdm(
        file=sys.stderr if _is_watched() else _Lines(),
        disable=quiet or sys.stderr is None,
        delay=delay and max(delay, pause),
        mininterval=pause,
        dynamic_ncols=on_terminal(),
        **options,
    )
