"""Plugins as another process sees them: what it must be sent, and how it takes them in."""

import pickle
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from simlab import registry
from simlab.digests import code_digest
from simlab.registry import Plugin

_adopted: list[Plugin] = []


def digest(plugin: Plugin) -> str:
    """Return a digest of the plugin's code as it stands now, or as its sender saw it."""
    return plugin.sent_digest or code_digest(plugin.module, plugin.functions)


def for_sending(plugins: Iterable[Plugin]) -> list[Plugin]:
    """Return the plugins with all that their modules registered, since they may build on that."""
    modules = {plugin.module for plugin in plugins}
    siblings = (plugin for plugin in registry.everything() if plugin.module in modules)
    return [replace(plugin, sent_digest=digest(plugin)) for plugin in siblings]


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
            registry.replace(_adopted[-1])
        yield
    finally:
        for plugin in earlier:
            if not registry.has_namesake(plugin):
                registry.replace(plugin)
                _adopted.append(plugin)
