"""run.json in its folder."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from simlab.errors import InputError
from simlab.experiments.record import RunRecord, parse, serialize
from simlab.files import read_text
from simlab.outputs import write_atomically

RECORD_NAME = "run.json"
_LOCK_NAME = ".simlab.lock"
_MAX_BYTES = 1 << 30


def read(path: Path) -> RunRecord:
    """The run in a folder, or in a file like run.json."""
    if path.is_dir():
        if not (path / RECORD_NAME).exists():
            raise InputError(f"{path}: holds no {RECORD_NAME}, so it is not a results folder")
        path /= RECORD_NAME
    return parse(read_text(path, _MAX_BYTES), path)


def write(folder: Path, record: RunRecord) -> None:
    write_atomically(folder / RECORD_NAME, serialize(record).encode())


@contextmanager
def claimed(folder: Path, derived_names: Iterable[str]) -> Iterator[RunRecord | None]:
    """Hold the folder against other runs, and give what is stored there.

    The system frees the lock when this process ends, however it ends.
    """
    lock = filelock.FileLock(folder / _LOCK_NAME, blocking=False)
    _stored(folder, derived_names)  # before the lock leaves a file in a folder that is not ours
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"{folder}: another run is writing here; wait for it, or choose another folder"
        ) from None
    except OSError as error:
        reason = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: cannot hold the results: {reason}") from None
    try:
        for name in (RECORD_NAME, *derived_names):  # what a killed run was writing
            for path in folder.glob(f".{name}.{'[0-9a-f]' * 8}.tmp"):
                path.unlink()
        yield _stored(folder, derived_names)
    finally:
        lock.release()


def _stored(folder: Path, derived_names: Iterable[str]) -> RunRecord | None:
    if (folder / RECORD_NAME).exists():
        try:
            return read(folder)
        except InputError as error:
            raise InputError(f"{error}. It is left as it is; choose another folder") from None
    if others := [name for name in derived_names if (folder / name).exists()]:
        raise InputError(
            f"{folder}: holds {others[0]}, but no {RECORD_NAME} to show that it is simlab's; "
            "move it, or choose another folder"
        )
    return None
