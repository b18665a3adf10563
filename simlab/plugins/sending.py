"""Plugins as another process sees them: what it must be sent, and how it takes them in."""

import functools
import io
import pickle
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from simlab.errors import InputError
from simlab.plugins import loading, registry
from simlab.plugins.digests import plugin_digest
from simlab.plugins.records import Plugin

_CACHED: Any = type(functools.cache(print))
_adopted: list[Plugin] = []


def pack(plugins: Iterable[Plugin]) -> bytes:
    """Pickle the plugins with all that their modules registered, since they may build on that.

    Code from a script, a notebook or a lone file travels as code. All else travels by name.
    """
    import cloudpickle  # It comes with Dask.

    modules = {plugin.module for plugin in plugins}
    needed = [
        replace(p, sent_digest=plugin_digest(p))
        for p in registry.everything()
        if p.module in modules
    ]
    lone_files = {name for name in modules if name.startswith(loading.FILE_PREFIX)}

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, value: Any) -> Any:
            """Send a function under functools.cache as code too, which cloudpickle does not."""
            if isinstance(value, _CACHED) and (
                value.__module__ in {"__main__", *lone_files} or "<" in value.__qualname__
            ):
                return _cached, (value.__wrapped__, value.cache_parameters())
            return super().reducer_override(value)

    for name in lone_files:
        cloudpickle.register_pickle_by_value(sys.modules[name])
    try:
        Pickler(packed := io.BytesIO()).dump(needed)
    except Exception as error:
        raise InputError(
            f"the plugin {needed[0].name} cannot be sent to the workers ({error}); "
            "put it in a package, and install that on them"
        ) from None
    return packed.getvalue()


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Callable[..., Any]:
    cached: Callable[..., Any] = functools.lru_cache(**options)(function)
    return cached


@contextmanager
def adopting(packed: bytes) -> Iterator[None]:
    """Register the pickled plugins that another process sent.

    What earlier runs sent is hidden meanwhile, so that it cannot shadow anything that this run
    builds. It comes back afterwards, since one of those runs may still be going.
    """
    earlier, _adopted[:] = list(_adopted), []
    for plugin in earlier:
        registry.remove(plugin)
    try:
        for plugin in pickle.loads(packed):
            function = plugin.functions[0]
            own = getattr(sys.modules.get(plugin.module), getattr(function, "__name__", ""), None)
            # A function that arrived by name is this machine's copy, and is digested here.
            _adopted.append(replace(plugin, sent_digest=None) if own is function else plugin)
            for namesake in registry.namesakes(plugin):
                registry.remove(namesake)
            registry.add(_adopted[-1])
        yield
    finally:
        for plugin in earlier:
            if not registry.namesakes(plugin):
                registry.add(plugin)
                _adopted.append(plugin)
