"""The experiment files that ship with the package."""

from pathlib import Path

from simlab.base.outputs import write_atomically
from simlab.errors import InputError

_PACKAGE = Path(__file__).parent.parent


def write_examples(folder: Path) -> dict[Path, bool]:
    """Copy the examples into `folder`. A file with other contents is kept, and reported False."""
    in_wheel = _PACKAGE / "bundled_configs"
    source = in_wheel if in_wheel.is_dir() else _PACKAGE.parent / "configs"
    if folder.is_file():
        raise InputError(f"{folder}: is a file, not a folder")
    folder.mkdir(parents=True, exist_ok=True)
    outcomes = {}
    for example in sorted(source.glob("*.yaml")):
        target, contents = folder / example.name, example.read_bytes()
        if not target.exists():
            write_atomically(target, contents)
        outcomes[target] = target.read_bytes() == contents
    return outcomes
