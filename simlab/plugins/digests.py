"""A digest of a plugin's code, which changes when the plugin is edited.

It covers the file that registered the plugin, and whatever the plugin's functions reach of the
user's own code: helpers, classes, constants and arrays. No such walk can see everything, so a run
that carries on also replays some of its stored work.
"""

import dis
import enum
import functools
import hashlib
import json
import numbers
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from simlab.base.sparse_bits import is_sparse
from simlab.errors import InputError
from simlab.plugins.decodable import Decodable, core_of
from simlab.plugins.plain_data import dense_spellings, plain
from simlab.plugins.records import Plugin

_LIBRARY_FOLDERS = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]
_MAX_DEPTH = 100
# The constructors of Codebook and Lattice set these, and other parts of a key cover them.
_SIMLABS_ATTRIBUTES = ("_core", "name", "_length", "_size", "_energy")


def plugin_digest(plugin: Plugin) -> str:
    """Return a digest of the plugin's code as it stands now, or as its sender saw it."""
    return plugin.sent_digest or code_digest(plugin.module, plugin.functions)


def code_digest(module_name: str, functions: Iterable[object]) -> str:
    """Return a digest of the functions as they stand now, and of the module that registered them.

    The text of a script or notebook is left out, because it holds the experiment too.
    """
    walk = _Walk(module_name.partition(".")[0])
    for function in functions:
        walk.visit("", function)
    digest = hashlib.sha256(b"" if module_name == "__main__" else _file_contents(module_name))
    for name, contents in walk.found:
        if name not in walk.assigned:
            digest.update(hashlib.sha256(contents).digest())
    return digest.hexdigest()


def state_digest(subject: Decodable) -> str | None:
    """Return a digest of what a user's subclass keeps in an object, or None if it keeps nothing.

    Take it before the object is used, since it covers lists, dicts and counters too.
    """
    core, walk = core_of(subject), _Walk(type(subject).__module__.partition(".")[0], whole=True)
    for name, value in _attributes(subject):
        is_cached = core.built_in_method(name) is not None and not core.overrides(name)
        if name == "checks":  # simlab caches nothing under this name, so it is the user's own.
            is_cached, value = False, _sparse_parts(value) if is_sparse(value) else value
        if name not in _SIMLABS_ATTRIBUTES and not is_cached:
            walk.visit("", (name, value))
    found = b"".join(hashlib.sha256(contents).digest() for _, contents in walk.found)
    return hashlib.sha256(found).hexdigest() if found else None


def _sparse_parts(matrix: Any) -> tuple[object, ...]:
    rows = matrix.tocsr()
    return rows.shape, rows.indptr, rows.indices, rows.data


def _file_contents(module_name: str) -> bytes:
    with suppress(AttributeError, KeyError, OSError, TypeError):
        return Path(sys.modules[module_name].__file__).read_bytes()  # type: ignore[arg-type]
    return b""


class _Walk:
    """Collects the bytes that describe each value, beside the name of the variable that holds it.

    A variable that the plugin itself assigns to is working state, such as a counter, and so are
    the contents of its lists and dicts, such as a log. Those would differ from run to run. Only a
    `whole` walk goes into them.
    """

    def __init__(self, package: str, *, whole: bool = False) -> None:
        self.found: list[tuple[str, bytes]] = []
        self.assigned: set[str] = set()
        self._package, self._whole = package, whole
        self._seen: dict[int, object] = {}  # Holding each object keeps its id from being reused.
        self._depth = 0

    def visit(self, name: str, value: object) -> None:
        if (contents := _plain_bytes(value)) is not None:
            self.found.append((name, contents))
        elif id(value) not in self._seen and self._depth < _MAX_DEPTH:
            self._seen[id(value)] = value
            self._depth += 1
            for part_name, part in self._parts(value):
                self.visit(part_name or name, part)
            self._depth -= 1

    def _parts(self, value: object) -> Iterator[tuple[str, object]]:
        if isinstance(value, tuple):
            yield from (("", item) for item in value)
        elif isinstance(value, frozenset) or (self._whole and isinstance(value, set)):
            yield from (("", item) for item in sorted(value, key=repr))
        elif self._whole and isinstance(value, list | dict):
            yield "", (len(value), *(value.items() if isinstance(value, dict) else value))
        elif isinstance(value, list | dict):
            items = list(value.values() if isinstance(value, dict) else value)
            yield from (("", item) for item in items if callable(item))
        elif isinstance(value, functools.partial):
            yield "", (value.func, value.args, tuple(sorted(value.keywords.items())))
        elif isinstance(value, MethodType):
            yield "", (value.__func__, value.__self__)
        elif isinstance(value, property):
            yield "", value.fget
        elif isinstance(value, classmethod):
            yield "", value.__func__
        elif isinstance(value, functools.cached_property):
            yield "", value.func
        elif isinstance(value, slice):  # From Python 3.14, x[1:5] keeps its slice as a constant.
            yield "", (value.start, value.stop, value.step)
        elif isinstance(value, CodeType):
            yield from self._code_parts(value)
        elif isinstance(value, FunctionType):
            yield from self._function_parts(value)
        elif isinstance(value, type):
            yield "", value.__qualname__
            if self._is_users(value.__module__):
                yield "", value.__bases__
                yield from _attributes(value)
        elif not isinstance(value, ModuleType):
            yield from self._object_parts(value)

    def _object_parts(self, value: object) -> Iterator[tuple[str, object]]:
        yield "", type(value)
        if self._is_users(type(value).__module__):
            yield from _attributes(value)
        elif callable(value):  # Numba, functools.cache and the like keep the function they wrap.
            for wrapped in ("py_func", "__wrapped__", "pyfunc", "__name__"):
                yield "", getattr(value, wrapped, None)

    def _function_parts(self, function: FunctionType) -> Iterator[tuple[str, object]]:
        yield "", getattr(function, "__wrapped__", None)
        if not self._is_users(function.__module__):
            yield "", f"{function.__module__}.{function.__qualname__}"
            return
        code, keyword_defaults = function.__code__, function.__kwdefaults__ or {}
        yield "", (code, function.__defaults__, tuple(sorted(keyword_defaults.items())))
        names = sorted(_names_in(code))
        variables = {name: function.__globals__.get(name) for name in names}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # The variable has not been set yet.
                variables[name] = cell.cell_contents
        for name, value in variables.items():
            yield name, value
            if isinstance(value, ModuleType) and self._is_users(value.__name__):
                yield from ((other, vars(value).get(other)) for other in names)

    def _code_parts(self, code: CodeType) -> Iterator[tuple[str, object]]:
        """Use the bytecode, since a file may have been edited after it was imported."""
        for step in dis.get_instructions(code):
            outer = step.opname == "STORE_DEREF" and step.argval in code.co_freevars
            attribute = step.opname == "STORE_ATTR" and code.co_name != "__init__"
            if outer or attribute or step.opname == "STORE_GLOBAL":
                self.assigned.add(step.argval)
        yield "", (code.co_code, code.co_names, code.co_consts)

    def _is_users(self, module_name: str | None) -> bool:
        """Whether a module is the plugin's own or the user's, and not a library's."""
        package = (module_name or "").partition(".")[0]
        if package == self._package:
            return True
        if package == "simlab" or package in sys.stdlib_module_names:
            return False
        file = getattr(sys.modules.get(module_name or ""), "__file__", None)
        return not (file and any(Path(file).is_relative_to(f) for f in _LIBRARY_FOLDERS))


def _plain_bytes(value: object) -> bytes | None:
    """Return the bytes that describe a value with no parts to walk, or None for any other."""
    if value is None or isinstance(value, numbers.Number | str | bytes | range | enum.Enum | Path):
        return (hex(value) if isinstance(value, int) else repr(value)).encode(errors="replace")
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        return f"{value.dtype}{value.shape}".encode() + value.tobytes()
    if isinstance(value, Decodable) and type(value).__module__.startswith("simlab."):
        with suppress(InputError):
            recipe = plain(value)  # A digest must stay what it was in release 0.2.0.
            return json.dumps(next(dense_spellings(recipe), recipe)).encode()
    return None


def _attributes(value: object) -> Iterator[tuple[str, object]]:
    members: Mapping[str, object] = getattr(value, "__dict__", {})
    for name, member in sorted(members.items()):
        if callable(member) or not name.startswith(("__", "_abc_")):
            yield name, member


def _names_in(code: CodeType) -> set[str]:
    """Return the global and attribute names in the code, its comprehensions and inner functions."""
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*map(_names_in, inner))
