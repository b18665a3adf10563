"""Cancellation of a long decode in a worker thread, since Ctrl-C reaches only the main thread."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextvars import ContextVar
from typing import Any, TypeVar

_Value = TypeVar("_Value")
_signal: ContextVar[threading.Event | None] = ContextVar("signal", default=None)


def until_set(signal: threading.Event, function: Callable[..., _Value], *args: Any) -> _Value:
    """Call `function`, which stops at its next `checkpoint` once `signal` is set."""
    token = _signal.set(signal)
    try:
        return function(*args)
    finally:
        _signal.reset(token)


def checkpoint() -> None:
    """Raise CancelledError if the work of this thread is no longer wanted."""
    signal = _signal.get()
    if signal is not None and signal.is_set():
        raise CancelledError
