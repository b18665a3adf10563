"""The reading and writing of run.json in a results folder."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from simlab.base.outputs import write_atomically
from simlab.base.text_files import read_text
from simlab.errors import InputError
from simlab.experiments.storage.locking import held
from simlab.experiments.storage.record import RunRecord, parse, serialize

RECORD_NAME = "run.json"
_MAX_BYTES = 1 << 30


def read(path: Path) -> RunRecord:
    """Read a stored run, given its results folder or the path of its JSON file."""
    if path.is_dir():
        if not (path / RECORD_NAME).exists():
            raise InputError(f"{path}: holds no {RECORD_NAME}, so it is not a results folder")
        path /= RECORD_NAME
    return parse(read_text(path, _MAX_BYTES), path)


@dataclass(frozen=True)
class Claim:
    """A folder that this run holds, and the run that was stored there before."""

    folder: Path
    stored: RunRecord | None
    check_held: Callable[[], None]

    def write(self, record: RunRecord) -> None:
        self.check_held()
        write_atomically(self.folder / RECORD_NAME, serialize(record).encode())


@contextmanager
def claimed(folder: Path, derived_names: Iterable[str]) -> Iterator[Claim]:
    """Lock the folder for this run, unless it has files that must not be replaced.

    `derived_names` are the other files that the run will write beside run.json.
    """
    # This check comes first, so that no lock file is left in a folder that is not simlab's.
    _stored(folder, derived_names)
    with held(folder) as check_held:
        # A run that was killed while writing may have left temporary files.
        for name in (RECORD_NAME, *derived_names):
            for path in folder.glob(f".{name}.{'[0-9a-f]' * 8}.tmp"):
                path.unlink()
        yield Claim(folder, _stored(folder, derived_names), check_held)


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
