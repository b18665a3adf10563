"""The key `for_each`, which makes one scheme for each listed value of some other keys."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from simlab.errors import InputError
from simlab.experiments.config.document import Document, Place
from simlab.experiments.config.overrides import NAMED_KEYS, parse_key, replaced, value_at
from simlab.experiments.config.schema import MAX_SCHEMES, is_plugin_parameter
from simlab.plugins.plain_data import plain

_LONGEST_WORDS = 40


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
    lost: dict[Place, object] = {}
    for index, scheme in enumerate(given):
        place: Place = ("schemes", index)
        varies = isinstance(scheme, Mapping) and not is_plugin_parameter(scheme, "for_each")
        lists = _lists(scheme.get("for_each"), document, (*place, "for_each")) if varies else {}
        if len(schemes) + math.prod(map(len, lists.values())) > MAX_SCHEMES and lists:
            raise document.error((*place, "for_each"), f"makes over {MAX_SCHEMES:,} schemes in all")
        for choice in itertools.product(*map(enumerate, lists.values())):
            made = {k: v for k, v in scheme.items() if k != "for_each"} if varies else scheme
            origins["schemes", len(schemes)] = place
            chosen = dict(zip(lists, choice, strict=True))
            # Shorter paths go first, so that `channel` cannot undo `channel.coherence`.
            for key in sorted(lists, key=lambda key: len(parse_key(key))):
                (number, value), path = chosen[key], parse_key(key)
                if _is_lost(old := value_at(made, path), lists[key], document, (*place, *path)):
                    lost[*place, "for_each", key] = old
                try:
                    made = replaced(_with_default(made, path, document.data), path, value)
                except InputError as error:
                    raise document.error((*place, "for_each", key), str(error)) from None
                origins["schemes", len(schemes), *path] = (*place, "for_each", key, number)
            texts = (_worded(parse_key(key), value, n) for key, (n, value) in chosen.items())
            schemes.append(made)
            words.append(", ".join(filter(None, texts)))
    for place, old in lost.items():
        document.warn(place, f"replaces the value {plain(old)!s:.40}, which thus has no effect")
    return replace(document, data=document.data | {"schemes": schemes}, origins=origins), words


def _lists(given: object, document: Document, place: Place) -> dict[str, list[Any]]:
    if given is None:
        return {}
    if not (isinstance(given, Mapping) and given):
        raise document.error(place, "must give a list for a key, as in {soft_bits: [1, 2, 3]}")
    paths: dict[Place, object] = {}
    for key, values in given.items():
        try:
            first = paths.setdefault(parse_key(str(key)), key)
        except InputError as error:
            raise document.error((*place, key), str(error)) from None
        if first != key:
            raise document.error((*place, key), f"is the same key as {first}")
        listed = isinstance(values, list | tuple | range) or (
            isinstance(values, np.ndarray) and values.ndim
        )
        if not (listed and len(values)):
            raise document.error((*place, key), f"must be a list of values, not {values!r:.60}")
        if key == "for_each":
            raise document.error(
                (*place, key), "cannot vary itself; list several keys side by side"
            )
    return {str(key): list(values) for key, values in given.items()}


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
