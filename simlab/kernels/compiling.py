"""How kernels are compiled and cached."""

import functools
import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from simlab.kernels.caching import ForgivingCache
from simlab.kernels.simd.widths import FLOAT32_LANES

_Function = TypeVar("_Function", bound=Callable[..., Any])
# In a kernel, `int` leaves an integer's type as it is. This makes it a signed one of 64 bits.
wide = cast(Callable[[Any], int], np.int64)

_FOLDER = Path(__file__).parent
_IMPORT = re.compile(r"^from simlab\.kernels\.?([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def _sources(path: Path, found: dict[Path, str]) -> dict[Path, str]:
    """Add to `found` the text of a file, and of every file of this package that it imports."""
    if path not in found and path.is_file():
        found[path] = path.read_text("utf-8")
        for module, names in _IMPORT.findall(found[path]):
            place = _FOLDER.joinpath(*module.split("."))
            for other in (place, *(place / name for name in re.findall(r"\w+", names))):
                _sources(other.with_suffix(".py"), found)
    return found


@functools.cache
def _digest(file: str) -> str:
    """Return the ending of the names under which the kernels of a file are cached.

    Numba keys its cache on a kernel's own file alone, and would keep serving old code after a
    change to a stage inlined from another. So this covers those files, and the width of the lanes.
    """
    text = "".join(_sources(Path(file), {}).values())
    return f"_{hashlib.sha256(text.encode()).hexdigest()[:10]}_{FLOAT32_LANES}"


def kernel(function: _Function) -> _Function:
    """Compile `function` on first use, to code that releases the GIL and is cached on disk.

    The cache lies beside the source, or else in the user's cache folder. If neither can be
    written, each process compiles afresh.
    """
    function.__qualname__ += _digest(function.__code__.co_filename)
    compiled: Any = numba.njit(function, nogil=True, error_model="numpy")
    with suppress(Exception):
        # Numba's cache=True sets this same attribute, but to Numba's own cache class.
        compiled._cache = ForgivingCache(function)  # noqa: SLF001
    return cast(_Function, compiled)


@contextmanager
def announcing(say: Callable[[str], None]) -> Iterator[None]:
    """Call `say` with a message whenever a kernel is compiled, and not loaded from the cache."""

    class Listener(event.Listener):
        def on_start(self, started: Any) -> None:
            function = started.data["dispatcher"].py_func
            if re.search(r"_[0-9a-f]{10}_\d+$", function.__qualname__):
                say("Compiling for this computer, which is needed only the first time.")

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


def stage(function: _Function) -> _Function:
    """Compile a step that is inlined into kernels, and cannot be called from Python."""
    options: dict[str, Any] = {
        "forceinline": True,
        "error_model": "numpy",
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
        "_nrt": False,  # Stages only borrow arrays, so they need not count references.
    }
    return cast(_Function, numba.njit(function, **options))
