"""The table of everything that is registered, and the ways to look things up in it.

Built-ins enter it through the same decorators as plugins, which are in `registering`.
"""

from simlab.errors import InputError, unknown
from simlab.plugins.records import EVERY, Component, Decoder, Entry, Kind, Listing, Plugin

_table: list[Plugin] = []


def everything() -> list[Plugin]:
    return list(_table)


def add(new: Plugin) -> None:
    _table.append(new)


def replace(old: Plugin, new: Plugin) -> None:
    """Put `new` in the place of `old`. That keeps the order, which decides default decoders."""
    _table[_table.index(old)] = new


def remove(old: Plugin) -> None:
    """Unregister it, if it is still registered."""
    _table[:] = [item for item in _table if item is not old]


def namesakes(plugin: Plugin) -> list[Plugin]:
    """Return the registered plugins, but no built-ins, that have the same name and purpose."""

    def identity(item: Plugin) -> object:
        return item.title, item.name, getattr(item, "serves", None)

    return [item for item in _table if not item.built_in and identity(item) == identity(plugin)]


def normal_name(name: object) -> str:
    return str(name).strip().lower()


def components(kind: str, *, built_in: bool = False) -> dict[str, Component]:
    """Return the components of one kind by name, or with `built_in` only simlab's own.

    A plugin hides a built-in of the same name.
    """
    of_kind = [item for item in _table if isinstance(item, Component) and item.kind == kind]
    of_kind = [item for item in of_kind if item.built_in or not built_in]
    return {item.name: item for item in sorted(of_kind, key=lambda item: not item.built_in)}


def entries(kind: Kind) -> list[Entry]:
    return [item for item in _table if isinstance(item, Entry) and item.kind == kind]


def match(kind: Kind, name: object) -> Listing | None:
    """Look up a code or lattice, and return None if there is none.

    Exact spellings come before families, and plugins before the built-ins that give way to them.
    """
    typed = normal_name(name)
    for giving_way in (False, True):
        candidates = [entry for entry in entries(kind) if entry.gives_way == giving_way]
        for entry in candidates:
            if typed in entry.spellings:
                return Listing(entry)
        for entry in candidates:
            if (number := entry.number_in(typed)) is not None:
                return Listing(entry, number)
    return None


def find(kind: Kind, name: object) -> Listing:
    """Look up a code or lattice as `match` does, but raise an InputError if there is none."""
    if found := match(kind, name):
        return found
    other: Kind = "lattice" if kind == "code" else "code"
    if match(other, name):
        raise InputError(f'"{name}" is a {other}, not a {kind}', key=kind)
    raise InputError(unknown(kind, name, (entry.name for entry in entries(kind))), key=kind)


def decoders_for(kind: Kind, listing: Listing | None) -> dict[str, Decoder]:
    """Return the decoders of a listing by name, with the default first.

    The entry's own come first, then those of one member of a family, then the general ones. Those
    have a fixed order, since that of imports can vary. For a built-in entry, plugins come last, so
    that installing one changes no default.
    """
    of_kind = [item for item in _table if isinstance(item, Decoder) and item.kind == kind]
    serving = []
    if listing:
        # A plugin that has taken a built-in entry's name does not inherit that entry's decoders.
        suited = [d for d in of_kind if listing.entry.built_in or not d.built_in]
        serving = [
            d for name in (listing.entry.name, listing.name) for d in suited if name in d.serves
        ]
    if not listing or listing.entry.linear:
        general = (decoder for decoder in of_kind if EVERY in decoder.serves)
        serving += sorted(
            general, key=lambda d: (not d.built_in, d.name != "fast", not d.exact, d.name)
        )
    if listing and listing.entry.built_in:
        serving.sort(key=lambda decoder: not decoder.built_in)
    found: dict[str, Decoder] = {}
    for decoder in serving:
        if found.setdefault(decoder.name, decoder).gives_way and not decoder.built_in:
            found[decoder.name] = decoder
    return found
