"""run.json in its folder."""

import hashlib
import tempfile
from collections.abc import Iterable
from pathlib import Path

from simlab.errors import InputError
from simlab.experiments.record import RunRecord, parse
from simlab.files import read_text, write_atomically

RECORD_NAME = "run.json"
_MAX_BYTES = 1 << 28


def read(path: Path) -> RunRecord:
    """The run in a folder, or in a file like run.json."""
    if path.is_dir():
        if not (path / RECORD_NAME).exists():
            raise InputError(f"{path}: holds no {RECORD_NAME}, so it is not a results folder")
        path /= RECORD_NAME
    return parse(read_text(path, _MAX_BYTES), path)


def claim(folder: Path, derived_names: Iterable[str]) -> None:
    """Make sure, before simulating, that results can go here and will harm nothing."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        reason = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: cannot hold the results: {reason}") from None
    if (folder / RECORD_NAME).exists():
        try:
            read(folder)
        except InputError as error:
            raise InputError(f"{error}. It is left as it is; choose another folder") from None
    elif others := [name for name in derived_names if (folder / name).exists()]:
        raise InputError(
            f"{folder}: holds {others[0]}, but no {RECORD_NAME} to show that it is simlab's; "
            "move it, or choose another folder"
        )


def write(folder: Path, record: RunRecord) -> None:
    """Store a run. The one it replaces moves to earlier/ unless the new one repeats all of it."""
    path = folder / RECORD_NAME
    if path.exists() and not read(path).measurements() <= record.measurements():
        old = path.read_bytes()
        name = f"run-{hashlib.sha256(old).hexdigest()[:8]}.json"
        (folder / "earlier").mkdir(exist_ok=True)
        write_atomically(folder / "earlier" / name, old)
    write_atomically(path, record.model_dump_json(indent=1).encode() + b"\n")
