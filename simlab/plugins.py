"""Plugins as another process sees them: what it must be sent, and how it takes them in."""

import sys
from collections.abc import Iterable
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


def adopt(plugins: Iterable[Plugin]) -> None:
    """Register what another process sent.

    A function that arrived by name is this machine's own copy, whose digest must be taken here.
    """
    for plugin in plugins:
        function = plugin.functions[0]
        own = getattr(sys.modules.get(plugin.module), getattr(function, "__name__", ""), None)
        if own is function:
            registry.replace(replace(plugin, sent_digest=None))
        else:
            registry.replace(plugin)
            _adopted.append(plugin)


def forget_adopted() -> None:
    """Unregister what earlier runs sent as code, so that it cannot affect the next run."""
    while _adopted:
        registry.remove(_adopted.pop())
