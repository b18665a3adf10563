"""The parameters of a code or lattice as JSON data, which needs no other file."""

import copy
import itertools
from collections.abc import Iterator, Mapping
from os import PathLike
from types import MappingProxyType
from typing import Any

import numpy as np

from simlab.base import sparse_bits
from simlab.base.prefixed import Prefixed
from simlab.base.sparse_bits import is_sparse
from simlab.errors import InputError
from simlab.formats.contents import MOST_VALUES
from simlab.formats.matrices import Found, as_sparse_bits, is_listed, places_of
from simlab.plugins import registry
from simlab.plugins.decodable import Decodable, core_of
from simlab.plugins.records import Entry

_MATRIX_KEYS = ("generator", "parity_check")
_FEWEST_ENTRIES = 1 << 12  # A smaller matrix is easier to read with its zeros.
_RELEASED_LENGTH = 4096  # Release 0.2.0 built no longer code.
_SPARSE = "simlab_sparse_matrix"  # This key marks a matrix that is stored for a plugin.


def plain(value: object, files: Mapping[str, Found] = MappingProxyType({})) -> Any:
    """Return a value as JSON data.

    A code or lattice becomes the keys that build it, and a path in `files` becomes its contents.
    The sparse matrix of a built-in code becomes the places of its ones.
    """
    value = _contents(value, files)
    if isinstance(value, Decodable):
        value = core_of(value).recipe()
    if isinstance(value, Mapping):
        listed = _MATRIX_KEYS if _is_built_in(value.get("code")) else ()
        return {
            str(key): (key in listed and _listed(_contents(item, files))) or plain(item, files)
            for key, item in value.items()
        }
    if isinstance(value, list | tuple | range):
        return [plain(item, files) for item in value]
    if is_sparse(value):  # A plugin gets its matrix with the zeros, if that is possible.
        matrix: Any = value
        is_small = np.prod(matrix.shape, dtype=float) <= MOST_VALUES
        if is_small:
            return matrix.toarray().tolist()
        return {_SPARSE: places_of(as_sparse_bits("a matrix of that size", matrix))}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Prefixed):
        return int(value)
    value = str(value) if isinstance(value, PathLike) else value
    return value if isinstance(value, str | int | float | None) else repr(value)


def stored_parameters(
    entry: Entry, given: Mapping[str, Any], files: Mapping[str, Found]
) -> dict[str, Any]:
    """Return the parameters with which an entry was called, as plain data."""
    if entry.kind != "code":
        return dict(plain(given, files))
    if entry.built_in:  # With its name beside them, `plain` knows which are matrices.
        stored = plain({"code": entry.name, **given}, files)
        return {key: stored[key] for key in given}
    contents = {key: _contents(value, files) for key, value in given.items()}
    listed = {key: _listed(value) for key, value in contents.items() if is_sparse(value)}
    return {
        key: {_SPARSE: listed[key]} if listed.get(key) else plain(value, files)
        for key, value in contents.items()
    }


def as_passed(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return parameters as an entry's function takes them. A plugin gets a matrix's zeros back."""

    def passed(value: Any) -> Any:
        if isinstance(value, list) and any(map(_is_marked, value)):
            return list(map(passed, value))
        if not _is_marked(value):
            return value
        ones = as_sparse_bits("matrix", value[_SPARSE])
        return ones.toarray().tolist() if np.prod(ones.shape, dtype=float) <= MOST_VALUES else ones

    return {key: passed(value) for key, value in given.items()}


def dense_spellings(recipe: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield the forms that a recipe with listed matrices could have had in release 0.2.0.

    That release stored every entry, in whichever type the user's file had given it. Here the first
    matrix has one type, and all the others share one.
    """
    count = sum(1 for _ in _released_matrices(recipe))
    for kinds in itertools.product((int, float, bool), repeat=min(count, 2)) if count else ():
        other = copy.deepcopy(recipe)
        for number, (owner, key, listed) in enumerate(list(_released_matrices(other))):
            matrix = sparse_bits.from_lists(listed["ones"], listed["columns"])
            owner[key] = matrix.toarray().astype(kinds[min(number, 1)]).tolist()
        yield other


def _released_matrices(value: Any) -> Iterator[tuple[dict[str, Any], str, dict[str, Any]]]:
    """Yield each listed matrix that release 0.2.0 could have built, after its dict and its key."""
    if isinstance(value, list):
        for item in value:
            yield from _released_matrices(item) if isinstance(item, dict) else ()
    elif isinstance(value, dict):
        is_linear = registry.normal_name(value.get("code")) == "linear"
        for key, item in value.items():
            if not (_is_marked(item) or (is_linear and is_listed(item))):
                yield from _released_matrices(item)
            elif (listed := item.get(_SPARSE, item))["columns"] <= _RELEASED_LENGTH:
                yield value, key, listed


def _is_marked(value: object) -> bool:
    return isinstance(value, dict) and set(value) == {_SPARSE}


def _contents(value: object, files: Mapping[str, Found]) -> object:
    is_named = files and isinstance(value, str | PathLike | Mapping) and not is_listed(value)
    return files[str(value)].matrix if is_named and str(value) in files else value


def _is_built_in(code: object) -> bool:
    listing = registry.match("code", code) if isinstance(code, str) else None
    return bool(listing and listing.entry.built_in)


def _listed(value: Any) -> dict[str, Any] | None:
    """Return the places of a large matrix's ones, if that is the shorter way to give it."""
    if is_listed(value) and "punctured" in value:
        return None
    is_nested = isinstance(value, list | tuple) and all(_are_numbers(row) for row in value)
    if not (is_nested or is_listed(value) or is_sparse(value) or isinstance(value, np.ndarray)):
        return None
    if isinstance(value, np.ndarray) and value.dtype.kind not in "biuf":
        return None
    try:
        matrix = as_sparse_bits("matrix", np.array(value) if is_nested else value)
    except (InputError, ValueError):  # Building the code will say what is wrong with it.
        return None
    entries = matrix.shape[0] * matrix.shape[1]
    is_shorter = entries >= max(_FEWEST_ENTRIES, 4 * matrix.nnz)
    return places_of(matrix) if is_shorter or entries > MOST_VALUES else None


def _are_numbers(row: object) -> bool:
    return isinstance(row, list | tuple) and set(map(type, row)) <= {int, float, bool}
