"""The key `for_each`, which makes one scheme for each listed value of some other keys."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from simlab.errors import InputError
from simlab.experiments.config.document import Document, Place
from simlab.experiments.config.overrides import NAMED_KEYS, parse_key, replaced, value_at
from simlab.experiments.config.schema import MAX_SCHEMES, is_plugin_parameter
from simlab.experiments.config.values import ranged
from simlab.plugins.plain_data import plain

_LONGEST_WORDS = 40
_Chosen = dict[str, tuple[int, Any]]  # Each key has a value, after the number of that in its list.


def expanded(document: Document) -> tuple[Document, list[str]]:
    """Write out every scheme that `for_each` makes. Errors will still name the places as typed.

    Also return, for each scheme, words such as `order 2` for the values that it was given.
    """
    given = document.data.get("schemes")
    if not isinstance(given, list | tuple):
        return document, []
    schemes: list[Any] = []
    words: list[str] = []
    origins: dict[Place, Place] = {}
    lost: dict[Place, tuple[Place, object]] = {}
    for index, scheme in enumerate(given):
        place: Place = ("schemes", index)
        varies = isinstance(scheme, Mapping) and not is_plugin_parameter(scheme, "for_each")
        asked, here = scheme.get("for_each") if varies else None, (*place, "for_each")
        choices = _choices(asked, document, here, MAX_SCHEMES - len(schemes))
        is_paired = not isinstance(asked, Mapping)
        # A key that only some entries of a list give leaves the scheme's own value to the rest.
        always = {
            key: [each[key][1] for each in choices]
            for key in choices[0]
            if all(key in each for each in choices)
        }
        for chosen in choices:
            made = {k: v for k, v in scheme.items() if k != "for_each"} if varies else scheme
            origins["schemes", len(schemes)] = place
            # Shorter paths go first, so that `channel` cannot undo `channel.coherence`.
            for key in sorted(chosen, key=lambda key: len(parse_key(key))):
                (number, value), path = chosen[key], parse_key(key)
                where = (*here, number, key) if is_paired else (*here, key)
                old = value_at(made, path)
                if key in always and _is_lost(old, always[key], document, (*place, *path)):
                    lost.setdefault((*place, key), (where, old))
                try:
                    made = replaced(_with_default(made, path, document.data), path, value)
                except InputError as error:
                    raise document.error(where, str(error)) from None
                origins["schemes", len(schemes), *path] = where if is_paired else (*where, number)
            texts = (_worded(parse_key(key), value, n) for key, (n, value) in chosen.items())
            schemes.append(made)
            words.append(", ".join(filter(None, texts)))
    for place, old in lost.values():
        document.warn(place, f"replaces the value {plain(old)!s:.40}, which thus has no effect")
    return replace(document, data=document.data | {"schemes": schemes}, origins=origins), words


def _choices(given: object, document: Document, place: Place, most: int) -> list[_Chosen]:
    """Return the values for each scheme: every combination of lists, or the entries of one list."""
    if given is None:
        return [{}]
    choices: Iterable[_Chosen]
    if isinstance(given, list | tuple) and given:
        for number, entry in enumerate(given):
            _check_keys(
                entry, document, (*place, number), "give keys, as in {length: 7, dimension: 4}"
            )
        choices = ({str(k): (n, v) for k, v in entry.items()} for n, entry in enumerate(given))
    else:
        _check_keys(given, document, place, "give a list for a key, as in {soft_bits: [1, 2, 3]}")
        assert isinstance(given, Mapping)
        lists = {
            str(key): _values(values, document, (*place, key)) for key, values in given.items()
        }
        products = itertools.product(*map(enumerate, lists.values()))
        choices = (dict(zip(lists, choice, strict=True)) for choice in products)
    if len(found := list(itertools.islice(choices, max(most, 0) + 1))) > most:
        raise document.error(place, f"makes over {MAX_SCHEMES:,} schemes in all")
    return found


def _values(given: Any, document: Document, place: Place) -> list[Any]:
    is_range = (isinstance(given, str) and ":" in given) or (
        isinstance(given, Mapping) and "start" in given
    )
    try:
        if is_range:
            return ranged(given)
    except InputError as error:
        raise document.error(place, str(error)) from None
    is_list = isinstance(given, list | tuple | range) or (
        isinstance(given, np.ndarray) and given.ndim
    )
    if not (is_list and len(given)):
        raise document.error(place, f"must be a list of values, or a range, not {given!r:.60}")
    return list(given)


def _check_keys(given: object, document: Document, place: Place, form: str) -> None:
    if not (isinstance(given, Mapping) and given):
        raise document.error(place, f"must {form}")
    paths: dict[Place, object] = {}
    for key in given:
        try:
            first = paths.setdefault(parse_key(str(key)), key)
        except InputError as error:
            raise document.error((*place, key), str(error)) from None
        if first != key:
            raise document.error((*place, key), f"is the same key as {first}")
        if key == "for_each":
            raise document.error(
                (*place, key), "cannot vary itself; list several keys side by side"
            )


def _is_lost(old: object, listed: list[Any], document: Document, place: Place) -> bool:
    """Whether a value that `for_each` replaces is not one of its own, or came from `--set`."""
    is_set = any(place[: len(o)] == o and len(o) > 2 for o in document.overridden)
    return old is not None and (is_set or plain(old) not in map(plain, listed))


def _with_default(scheme: Any, path: Place, experiment: Mapping[str, Any]) -> Any:
    """Give the scheme the experiment's `channel`, say, if the path leads to a parameter of it."""
    if len(path) > 1 and (key := str(path[0])) in NAMED_KEYS:
        return scheme | {key: scheme.get(key) or experiment.get(key)}
    return scheme


def _worded(path: Place, value: object, number: int) -> str:
    """Name a value for a label. One that is too long to show is named by its place in the list."""
    name, text = next(step for step in reversed(path) if isinstance(step, str)), str(plain(value))
    if path == ("label",):
        return ""
    if len(text) > _LONGEST_WORDS:
        return f"{name} #{number + 1}"
    if isinstance(value, str) and name in ("name", "code", "lattice", *NAMED_KEYS):
        return text
    return f"{name} {text.lower() if value is None or isinstance(value, bool) else text}"
