"""What outsiders have registered: finding it in a recipe, and telling when it has changed."""

import hashlib
import inspect
import marshal
import numbers
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from types import FunctionType

import numpy as np

from simlab import registry

Plugin = registry.Entry | registry.Decoder | registry.Model

_digests: dict[int, tuple[Plugin, str]] = {}  # by id, and holding the plugin so that it stays so


def outsiders() -> list[Plugin]:
    return [plugin for plugin in registry.everything() if not plugin.built_in]


def named_in(data: object) -> list[Plugin]:
    """Those whose name stands anywhere in plain data."""
    if not (candidates := outsiders()):
        return []
    words = {word.strip().lower() for word in _words(data)}
    words |= {m.entry.name for k in registry.KINDS for w in words if (m := registry.match(k, w))}
    return [plugin for plugin in candidates if plugin.name in words]


def with_siblings(plugins: list[Plugin]) -> list[Plugin]:
    """With all that the same modules registered, on which they may build."""
    modules = {plugin.module for plugin in plugins}
    return [plugin for plugin in outsiders() if plugin.module in modules]


def source_digest(plugin: Plugin) -> str:
    """Of what it uses, and of its module, unless that is the script that holds the experiment."""
    if id(plugin) not in _digests:
        module = None if plugin.module == "__main__" else sys.modules.get(plugin.module)
        parts = [_source(module), *(part for f in plugin.functions for part in _used(f, []))]
        _digests[id(plugin)] = plugin, hashlib.sha256(b"\0".join(parts)).hexdigest()
    return _digests[id(plugin)][1]


def adopt(plugin: Plugin, digest: str) -> None:
    """Register what another process sent. What came as code, and not by name, has no file here."""
    registry.replace(plugin)
    function, module = plugin.functions[0], sys.modules.get(plugin.module)
    if getattr(module, getattr(function, "__name__", ""), None) is not function:
        _digests[id(plugin)] = plugin, digest


def _used(value: object, callers: list[FunctionType]) -> Iterator[bytes]:
    """A function, with the numbers, arrays and functions of its module that it names."""
    if isinstance(value, numbers.Number | str):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield value.tobytes()
    elif isinstance(value, FunctionType) and value not in callers:
        if callers and value.__module__ != callers[0].__module__:
            return
        yield _source(value)
        with suppress(ValueError):  # a variable that is not yet set
            found = inspect.getclosurevars(value)
            for _, item in sorted({**found.globals, **found.nonlocals}.items()):
                yield from _used(item, [*callers, value])


def _source(part: object) -> bytes:
    with suppress(OSError, TypeError):
        return inspect.getsource(part).encode()  # type: ignore[arg-type]
    code = getattr(part, "__code__", None)
    return marshal.dumps((code.co_code, code.co_consts, code.co_names), 2) if code else b""


def _words(data: object) -> Iterator[str]:
    if isinstance(data, str):
        yield data
    elif isinstance(data, Mapping | list):
        for item in data.values() if isinstance(data, Mapping) else data:
            yield from _words(item)
