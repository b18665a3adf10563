"""The key `for_each`, which makes one scheme for each listed value of some other keys."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from simlab.errors import InputError
from simlab.experiments.config.document import Document, Place
from simlab.experiments.config.overrides import parse_key, replaced
from simlab.experiments.config.schema import MAX_SCHEMES, is_plugin_parameter
from simlab.plugins.building import plain

_NAMED_KEYS = ("decoder", "channel", "modulation")  # Each holds a name, or a name and parameters.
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
    for index, scheme in enumerate(given):
        place: Place = ("schemes", index)
        varies = isinstance(scheme, Mapping) and not is_plugin_parameter(scheme, "for_each")
        lists = _lists(scheme.get("for_each"), document, (*place, "for_each")) if varies else {}
        if len(schemes) + math.prod(map(len, lists.values())) > MAX_SCHEMES and lists:
            raise document.error((*place, "for_each"), f"makes over {MAX_SCHEMES:,} schemes in all")
        for choice in itertools.product(*map(enumerate, lists.values())):
            made = {k: v for k, v in scheme.items() if k != "for_each"} if varies else scheme
            origins["schemes", len(schemes)], texts = place, []
            for key, (number, value) in zip(lists, choice, strict=True):
                try:
                    made = _with_value(made, path := parse_key(key), value, document.data)
                except InputError as error:
                    raise document.error((*place, "for_each", key), str(error)) from None
                origins["schemes", len(schemes), *path] = (*place, "for_each", key, number)
                texts.append(_worded(path, value, number))
            schemes.append(made)
            words.append(", ".join(filter(None, texts)))
    return replace(document, data=document.data | {"schemes": schemes}, origins=origins), words


def _lists(given: object, document: Document, place: Place) -> dict[str, list[Any]]:
    if given is None:
        return {}
    if not (isinstance(given, Mapping) and given):
        raise document.error(place, "must give a list for a key, as in {soft_bits: [1, 2, 3]}")
    for key, values in given.items():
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


def _with_value(scheme: Any, path: Place, value: object, experiment: Mapping[str, Any]) -> Any:
    """Set one key. For `channel.coherence`, say, a bare name or the default gains a parameter."""
    if len(path) > 1 and (key := str(path[0])) in _NAMED_KEYS:
        named = scheme.get(key) or experiment.get(key)
        scheme = scheme | {key: {"name": named} if isinstance(named, str) else named}
    return replaced(scheme, path, value)


def _worded(path: Place, value: object, number: int) -> str:
    """Name a value for a label. One that is too long to show is named by its place in the list."""
    name, text = next(step for step in reversed(path) if isinstance(step, str)), str(plain(value))
    if path == ("label",):
        return ""
    if len(text) > _LONGEST_WORDS:
        return f"{name} #{number + 1}"
    if isinstance(value, str) and name in ("name", "code", "lattice", *_NAMED_KEYS):
        return text
    return f"{name} {text.lower() if value is None or isinstance(value, bool) else text}"
