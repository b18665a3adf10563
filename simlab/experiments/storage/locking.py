"""A lock that keeps other runs out of a results folder, and is released however this run ends."""

import errno
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from simlab.errors import InputError

_LEASE_SECONDS = 20.0
_NO_LOCKS = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP}


@contextmanager
def held(folder: Path) -> Iterator[Callable[[], None]]:
    """Create and lock the folder. Yield a function that raises if the lock has since been lost."""
    lost = threading.Event()

    def check_held() -> None:
        if lost.is_set():
            raise InputError(f"{folder}: another run took this folder while this one was paused")

    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = _system_lock(folder) or _lease(folder, lost)
    except filelock.Timeout:
        raise InputError(
            f"{folder}: another run is writing here; wait for it, or choose another folder"
        ) from None
    except OSError as error:
        reason = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: cannot hold the results: {reason}") from None
    try:
        yield check_held
    finally:
        lock.release()


def _system_lock(folder: Path) -> filelock.BaseFileLock | None:
    """Take a lock that ends with the process, or return None if this file system has none."""
    lock = filelock.FileLock(folder / ".simlab.lock", blocking=False, fallback_to_soft=False)
    if isinstance(lock, filelock.SoftFileLock):
        return None
    try:
        lock.acquire()
    except OSError as error:
        if error.errno in _NO_LOCKS:
            return None
        raise
    return lock


def _lease(folder: Path, lost: threading.Event) -> filelock.BaseFileLock:
    """Take a marker file that a thread keeps renewing.

    A run that was killed on another machine cannot be told from a live one, except by watching
    its marker for the length of a lease.
    """
    lease = filelock.SoftFileLease(
        folder / ".simlab.lease", lease_duration=_LEASE_SECONDS, on_compromise=lambda _: lost.set()
    )
    lease.acquire(timeout=1.25 * _LEASE_SECONDS + 1)
    return lease
