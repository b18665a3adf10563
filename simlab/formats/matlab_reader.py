"""The program that reads a .mat file for `matlab.py`. It imports nothing of simlab's.

It prints a line of JSON with the shape of each numeric variable, and the names of the sparse ones.
It then reads a list of names from its input, and prints each of those as a .npy file, or a sparse
one as two: its places and its values. What structs and cells hold is listed too, under names
such as `code.H`, `codes(2).H` and `checks{3}`.
"""

import io
import json
import math
import struct
import sys
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.io
import scipy.sparse

_INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
_NUMERIC = ("double", "single", "logical", "sparse", *_INTEGERS)
_CUT_SHORT = 3  # This exit status tells `matlab.py` that the file ends inside a variable.
# These limits keep a large struct or cell from slowing the reading of the matrix beside it.
_MOST_ELEMENTS, _MOST_BYTES, _DEEPEST = 1000, 1 << 30, 20
# These are version 5's numbers for two types of element, and for some classes of array.
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _SPARSE, _DOUBLE, _UINT8, _UINT64 = 1, 2, 5, 6, 9, 15


class _Variable(NamedTuple):
    name: str
    shape: tuple[int, ...]
    load: Callable[[], Any]
    is_sparse: bool = False


def _part_name(name: str, place: int, count: int, field: str | None) -> str:
    """Name one of a cell's `count` elements, or a field of one of `count` structs."""
    if field is None:
        return f"{name}{{{place + 1}}}"
    return f"{name}({place + 1}).{field}" if count > 1 else f"{name}.{field}"


def _checked(value: Any, *, is_double: bool) -> Any:
    if hasattr(value, "toarray"):
        value.tocsc().check_format()
        return value
    # MATLAB stores doubles as small integers where it can, and those are not unsigned soft bits.
    return value.astype(float) if is_double and value.dtype.kind in "iu" else value


def _in_version_4(path: Path) -> Iterator[_Variable]:
    listed = scipy.io.whosmat(path, appendmat=False)

    def load(name: str) -> Any:
        # SciPy stops once it has found every name, so naming each copy makes it reach the last.
        copies = [other for other, _, _ in listed if other == name]
        return _checked(scipy.io.loadmat(path, variable_names=copies)[name], is_double=True)

    for name, (shape, kind) in {name: (shape, kind) for name, shape, kind in listed}.items():
        if kind in _NUMERIC:
            yield _Variable(name, shape, partial(load, name), kind == "sparse")


class _Version5:
    """The arrays of a file that was saved with -v6 or -v7, as a tree of tagged elements.

    This only finds each numeric array, and hands it alone to SciPy. So an object or a string that
    SciPy cannot read hides nothing else, and an array's size is known before it is loaded.
    """

    def __init__(self, data: memoryview) -> None:
        self._header, self._body = bytes(data[:128]), data[128:]
        self._order = ">" if self._header.endswith(b"MI") else "<"
        if len(self._header) < 128:
            sys.exit(_CUT_SHORT)

    def variables(self) -> Iterator[_Variable]:
        latest: dict[str, list[_Variable]] = {}  # A copy from `save -append` replaces the earlier.
        for kind, stored, is_whole in self._stored():
            if kind not in (_MATRIX, _COMPRESSED):
                raise ValueError(f"an element of type {kind} stands where a variable should")
            try:
                array_class, shape, name, _ = self._parts(
                    self._unpacked(kind, stored, is_peek=True)
                )
            except ValueError:
                if is_whole:
                    raise
                sys.exit(_CUT_SHORT)
            if not is_whole:  # It is listed, so that the variables before it can still be read.
                latest[name] = [_Variable(name, shape, partial(sys.exit, _CUT_SHORT))]
            elif array_class in (_CELL, _STRUCT):
                latest[name] = self._listed(name, kind, stored)
            elif _SPARSE <= array_class <= _UINT64 and name:  # A nameless one holds objects' data.
                latest[name] = [
                    _Variable(
                        name, shape, partial(self._load, kind, stored), array_class == _SPARSE
                    )
                ]
            else:
                latest[name] = []
        for found in latest.values():
            yield from found

    def _stored(self) -> Iterator[tuple[int, memoryview, bool]]:
        """Yield the type and contents of each variable's element, and whether it is all there."""
        data = self._body
        while len(data) >= 8:
            kind, size = struct.unpack_from(f"{self._order}II", data)
            yield kind, data[8 : 8 + size], 8 + size <= len(data)
            data = data[8 + size :]

    def _elements(self, data: memoryview) -> Iterator[memoryview]:
        """Yield the contents of each element in an array. One of up to 4 bytes has a short tag."""
        while len(data) >= 8:
            kind, size = struct.unpack_from(f"{self._order}II", data)
            if short := kind >> 16:
                yield data[4 : 4 + short]
                size = 0
            else:
                yield data[8 : 8 + size]
            data = data[8 + size + -size % 8 :]

    def _unpacked(self, kind: int, stored: memoryview, *, is_peek: bool = False) -> memoryview:
        """Return the contents of a variable's element, or with `is_peek` enough to describe it."""
        if kind == _MATRIX:
            return stored
        unpacker = zlib.decompressobj()
        data = unpacker.decompress(stored, 4096 if is_peek else _MOST_BYTES)
        if unpacker.unconsumed_tail and not is_peek:
            raise ValueError("it unpacks to more than the limit of 1 GiB")
        if not is_peek and len(data) > 8 + struct.unpack_from(f"{self._order}II", data)[1]:
            raise ValueError("a variable unpacks to more bytes than its tag says")
        return memoryview(data)[8:]

    def _parts(self, array: memoryview) -> tuple[int, tuple[int, ...], str, list[memoryview]]:
        """Return an array's class, shape and name, and the elements that follow those."""
        flags, sides, name, *rest = self._elements(array)
        array_class = struct.unpack_from(f"{self._order}I", flags)[0] & 0xFF
        if array_class > _UINT64 + 1:  # An object of MATLAB's has its name in place of a shape.
            return array_class, (), str(sides, "latin-1"), []
        shape = tuple(np.frombuffer(sides, f"{self._order}i4").tolist())
        return array_class, shape, str(name, "latin-1"), rest

    def _listed(self, name: str, kind: int, stored: memoryview) -> list[_Variable]:
        """List a struct or a cell. A failure is kept until that variable is asked for."""
        try:
            return list(self._inside(name, self._unpacked(kind, stored), 0))
        except (ValueError, IndexError, struct.error, zlib.error) as error:
            return [_Variable(name, (0, 0), partial(sys.exit, f"{name}: {error}"))]

    def _inside(self, name: str, array: memoryview, depth: int) -> Iterator[_Variable]:
        if not array or depth > _DEEPEST:
            return
        array_class, shape, _, rest = self._parts(array)
        if _SPARSE <= array_class <= _UINT64:
            yield _Variable(
                name, shape, partial(self._load, _MATRIX, array), array_class == _SPARSE
            )
        if array_class not in (_CELL, _STRUCT) or (count := math.prod(shape)) > _MOST_ELEMENTS:
            return
        fields: list[str | None] = [None]
        if array_class == _STRUCT:  # Its fields' names are padded with zeros to one width.
            (width,), names, rest = struct.unpack(f"{self._order}i", rest[0]), rest[1], rest[2:]
            padded = (str(names[i : i + width], "latin-1") for i in range(0, len(names), width))
            fields = [field.partition("\0")[0] for field in padded]
        places = ((place, field) for place in range(count) for field in fields)
        for (place, field), part in zip(places, rest, strict=False):
            yield from self._inside(_part_name(name, place, count, field), part, depth + 1)

    def _load(self, kind: int, stored: memoryview) -> Any:
        array = bytearray(self._unpacked(kind, stored))
        array_class, _, name, rest = self._parts(memoryview(array))
        if array_class == _UINT8 and len(rest) == 3:
            # Octave marks a sparse logical matrix as a full one, though it writes three parts.
            array[8 if self._order == "<" else 11] = _SPARSE
        file: Any = io.BytesIO(
            self._header + struct.pack(f"{self._order}II", _MATRIX, len(array)) + array
        )
        value = scipy.io.loadmat(file)[name or "__function_workspace__"]
        return _checked(value, is_double=array_class == _DOUBLE)


def _in_hdf5(name: str, node: Any, seen: set[Any], depth: int = 0) -> Iterator[_Variable]:
    """List a node of a file of version 7.3. `seen` has the structs and cells listed so far."""
    kind = node.attrs.get("MATLAB_class", b"")
    kind = kind.decode() if isinstance(kind, bytes) else kind
    if node.attrs.get("MATLAB_empty"):
        return
    if kind in _NUMERIC and "MATLAB_sparse" in node.attrs:
        shape = int(node.attrs["MATLAB_sparse"]), len(node["jc"]) - 1
        yield _Variable(name, shape, partial(_load_sparse, node, shape), True)
    elif kind in _NUMERIC:
        yield _Variable(name, node.shape[::-1], partial(_load_dense, node))
    elif kind in ("struct", "cell") and node not in seen and depth <= _DEEPEST:
        seen.add(node)
        for field, part in _members(node) if kind == "struct" else [(None, node)]:
            if field and "MATLAB_class" in part.attrs:
                yield from _in_hdf5(f"{name}.{field}", part, seen, depth + 1)
            elif getattr(part, "dtype", None) == "O" and part.size <= _MOST_ELEMENTS:
                # A cell, or a field of an array of structs, has a reference to each element.
                for place, reference in enumerate(part[()].flat):
                    inner = _part_name(name, place, part.size, field)
                    yield from _in_hdf5(inner, node.file[reference], seen, depth + 1)


def _members(group: Any) -> list[tuple[str, Any]]:
    """Return what an HDF5 group holds itself, and nothing that it links to in another file."""
    import h5py

    links = ((name, group.get(name, getlink=True)) for name in group)
    return [(name, group[name]) for name, link in links if isinstance(link, h5py.HardLink)]


def _load_dense(node: Any) -> Any:
    """HDF5 lists MATLAB's axes in reverse, and a complex number as two fields."""
    value = node[()].T
    return value["real"] + 1j * value["imag"] if value.dtype.names else value


def _load_sparse(node: Any, shape: tuple[int, int]) -> Any:
    if "data" not in node:
        return scipy.sparse.csc_array(shape)
    parts = _load_dense(node["data"]), node["ir"][()].astype(int), node["jc"][()].astype(int)
    matrix = scipy.sparse.csc_array(parts, shape)
    matrix.check_format()
    return matrix


def _variables(path: Path, *, is_hdf5: bool) -> Iterator[_Variable]:
    if is_hdf5:
        import h5py

        for name, node in _members(h5py.File(path)):
            yield from _in_hdf5(name, node, set())
    elif 0 in (data := path.read_bytes())[:4]:  # Later versions begin with text.
        yield from _in_version_4(path)
    else:
        yield from _Version5(memoryview(data)).variables()


def main() -> None:
    found = {each.name: each for each in _variables(Path(sys.argv[1]), is_hdf5=sys.argv[2] == "1")}
    shapes = {name: list(map(int, each.shape)) for name, each in found.items()}
    print(json.dumps([shapes, [name for name in found if found[name].is_sparse]]), flush=True)
    for name in json.load(sys.stdin):
        value = found[name].load()
        if found[name].is_sparse:
            entries = scipy.sparse.coo_array(value)
            arrays = [np.column_stack([entries.row, entries.col]), entries.data]
        else:
            arrays = [value.toarray() if hasattr(value, "toarray") else value]
        for array in arrays:
            np.save(result := io.BytesIO(), array, allow_pickle=False)
            sys.stdout.buffer.write(result.getbuffer())


if __name__ == "__main__":
    main()
