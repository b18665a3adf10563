"""Loads the plugins of installed packages, and lone files. A broken one spoils no other."""

import hashlib
import importlib
import sys
import traceback
import warnings
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from types import ModuleType

from simlab.errors import InputError, InputWarning
from simlab.plugins.registering import forgiving_clashes

GROUP = "simlab.plugins"
FILE_PREFIX = "simlab_plugin_"


def load_entry_points() -> None:
    """Import the module that each entry point names, which registers things as it is imported."""
    for point in sorted(metadata.entry_points(group=GROUP), key=lambda point: point.name):
        _load(point.name, lambda: importlib.import_module(point.module))  # noqa: B023


def loaded_files() -> list[Path]:
    """Return the lone files that have been run as plugins."""
    modules = (module for name, module in sys.modules.items() if name.startswith(FILE_PREFIX))
    return [Path(str(module.__file__)) for module in modules]


def load_file(path: Path) -> None:
    """Run a lone file as a module of its own, unless it has been run already."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such plugin file")
    name = FILE_PREFIX + hashlib.sha256(bytes(path.resolve())).hexdigest()[:8]
    if name in sys.modules:
        return
    module = sys.modules[name] = ModuleType(name)
    file = module.__file__ = str(path.resolve())
    # Python's own loader would run cached bytecode after an edit within the same second.
    _load(str(path), lambda: exec(compile(path.read_bytes(), file, "exec"), vars(module)))


def _load(title: str, run: Callable[[], object]) -> None:
    problems: list[str] = []
    try:
        with forgiving_clashes(
            on_clash=lambda clash: problems.append(f"{clash}; that one is left out")
        ):
            run()
    except (Exception, SystemExit) as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.name == "<module>"]
        place = f" at {Path(frames[-1].filename).name}:{frames[-1].lineno}" if frames else ""
        problems.append(f"left out, as it failed{place}: {type(error).__name__}: {error}")
    for problem in problems:
        warnings.warn(f"plugin {title}: {problem}", InputWarning, stacklevel=2)
