"""The operations of the tuned kernels, which decode eight vectors at once, one in each lane.

`Lanes` is eight floats, which add, subtract, multiply and compare lane by lane. A `Tile` is a
sequence of them: `tile[i]` holds coordinate (or table entry) i of all eight vectors, and
`tile[i:]` is the rest. Indices that differ between lanes are held as floats, exact up to 2^24.

Each function's body states in NumPy what it does, and is what runs under NUMBA_DISABLE_JIT=1.
A compiled kernel uses the IR that its decorator emits instead.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numpy.typing import NDArray

from simlab.base.arrays import Floats
from simlab.kernels.simd.lane_types import (
    LANES,
    PAIRS,
    Emitter,
    LanesType,
    TileType,
    define,
    lanes_like,
)

Lanes = NDArray[Any]
Tile = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])
_ARRAY, _INTEGER, _NUMBER = types.Array, types.Integer, types.Number


def _compiled_as(
    emit: Any, returns: Any, *patterns: tuple[Any, ...]
) -> Callable[[_Function], _Function]:
    """Return a decorator that makes kernels use `emit` in place of the function's body."""

    def register(function: _Function) -> _Function:
        define(function, list(patterns), returns, emit)
        return function

    return register


def _nothing(*_: Any) -> Any:
    return types.none


def _tile_like(like: Any, *_: Any) -> TileType:
    return TileType(like.dtype)


def _lanes_of(like: Any, *_: Any) -> LanesType:
    return LanesType(like.dtype)


def _emit_extreme(sign: str) -> Any:
    def emit(e: Emitter, a: Any, b: Any) -> Any:
        a, b = e.vector(0, a), e.vector(1, b)
        return e.builder.select(e.builder.fcmp_ordered(sign, a, b), a, b)

    return emit


@_compiled_as(_emit_extreme("<"), lanes_like, *PAIRS)
def minimum(a: Lanes, b: Lanes | float) -> Lanes:
    return np.where(a < b, a, b)


@_compiled_as(_emit_extreme(">"), lanes_like, *PAIRS)
def maximum(a: Lanes, b: Lanes | float) -> Lanes:
    return np.where(a > b, a, b)


def _emit_where(e: Emitter, mask: Any, a: Any, b: Any) -> Any:
    dtype = e.call.return_type.dtype
    return e.builder.select(mask, e.vector(1, a, dtype), e.vector(2, b, dtype))


@_compiled_as(_emit_where, lanes_like, *[(LanesType, *pair) for pair in PAIRS])
def where(mask: Lanes, a: Lanes | float, b: Lanes | float) -> Lanes:
    return np.where(mask, a, b)


@_compiled_as(lambda e, a: e.intrinsic("llvm.rint", a), lanes_like, (LanesType,))
def rint(a: Lanes) -> Lanes:
    return np.asarray(np.rint(a))


@_compiled_as(
    lambda e, size, a: e.intrinsic("llvm.copysign", e.vector(0, size), a),
    lanes_like,
    (_NUMBER, LanesType),
)
def copysign(size: float, a: Lanes) -> Lanes:
    return np.asarray(np.copysign(size, a))


def _emit_xor(e: Emitter, a: Any, b: Any) -> Any:
    return e.builder.sitofp(e.builder.xor(e.integers(a), e.integers(e.vector(1, b))), a.type)


@_compiled_as(_emit_xor, lanes_like, (LanesType, _INTEGER))
def xor(index: Lanes, bits: int) -> Lanes:
    """Return the bitwise XOR of `bits` with the whole number in each lane, again as floats."""
    return (index.astype(np.intp) ^ bits).astype(index.dtype)


def _emit_as_byte(e: Emitter, mask: Any) -> Any:
    return e.builder.bitcast(mask, cgutils.int8_t)


@_compiled_as(_emit_as_byte, lambda _: types.uint8, (LanesType,))
def as_byte(mask: Lanes) -> int:
    """Pack the outcome of a comparison into a byte, with lane i in bit i."""
    return int(mask @ (1 << np.arange(LANES)))


def _emit_filled(e: Emitter, _: Any, value: Any) -> Any:
    return e.vector(1, value, e.call.return_type.dtype)


@_compiled_as(_emit_filled, _lanes_of, (TileType, _NUMBER), (_ARRAY, _NUMBER))
def filled(like: Tile, value: float) -> Lanes:
    """Return `value` in every lane, in the float type of `like`."""
    return np.full(LANES, value, like.dtype)


def _emit_new_tile(e: Emitter, *_: Any) -> Any:
    lanes = e.context.get_value_type(e.call.return_type).pointee
    return cgutils.alloca_once(e.builder, lanes, size=e.call.args[1].literal_value)


@_compiled_as(
    _emit_new_tile, _tile_like, (TileType, types.IntegerLiteral), (_ARRAY, types.IntegerLiteral)
)
def new_tile(like: Tile, size: int) -> Tile:
    """Return an uninitialised tile on the stack, in the float type of `like`.

    `size` must be a compile-time constant.
    """
    return np.empty((size, LANES), like.dtype)


def _emit_as_tile(e: Emitter, array: Any) -> Any:
    return e.address(0, array, cgutils.intp_t(0), cgutils.intp_t(0))


@_compiled_as(_emit_as_tile, _tile_like, (_ARRAY,))
def as_tile(array: Floats) -> Tile:
    """View a (size, 8) array as a tile.

    The array must be an argument of the kernel, so that it outlives the tile.
    """
    return array


def _emit_gather(e: Emitter, tile: Any, index: Any) -> Any:
    values = []
    for lane, row in enumerate(e.indices(index)):
        start = e.builder.bitcast(e.slot(tile, row), index.type.element.as_pointer())
        values.append(e.builder.load(e.builder.gep(start, [cgutils.intp_t(lane)])))
    return e.pack(values)


@_compiled_as(_emit_gather, lanes_like, (TileType, LanesType))
def gather(tile: Tile, index: Lanes) -> Lanes:
    """Return `tile[index]`, where each lane has its own index."""
    return tile[index.astype(np.intp), np.arange(LANES)]


def _emit_take(e: Emitter, table: Any, index: Any, column: Any) -> Any:
    return _scalars(e, [e.address(0, table, row, e.index(2, column)) for row in e.indices(index)])


def _scalars(e: Emitter, pointers: list[Any]) -> Any:
    scalar = pointers[0].type.pointee.element.as_pointer()
    return e.pack([e.builder.load(e.builder.bitcast(pointer, scalar)) for pointer in pointers])


@_compiled_as(_emit_take, _lanes_of, (_ARRAY, LanesType, _INTEGER))
def take(table: Floats, index: Lanes, column: int) -> Lanes:
    """Return `table[index, column]`, where each lane has its own index."""
    return np.asarray(table[index.astype(np.intp), column])


def _transpose_into(e: Emitter, tile: Any, pointers: list[Any]) -> None:
    for i, vector in enumerate(e.transposed([e.load(pointer) for pointer in pointers])):
        e.store(vector, e.slot(tile, i))


def _emit_transpose(e: Emitter, source: Any, target: Any) -> None:
    _transpose_into(e, target, [e.slot(source, i) for i in range(LANES)])


@_compiled_as(_emit_transpose, _nothing, (TileType, TileType))
def transpose(source: Tile, target: Tile) -> None:
    """Write the transpose of the 8 × 8 block `source[:8]` to `target[:8]`."""
    target[:8] = source[:8].T


def _emit_look_up(e: Emitter, table: Any, index: Any, tile: Any) -> None:
    start = cgutils.intp_t(0)
    _transpose_into(e, tile, [e.address(0, table, row, start) for row in e.indices(index)])


@_compiled_as(_emit_look_up, _nothing, (_ARRAY, LanesType, TileType))
def look_up(table: Floats, index: Lanes, tile: Tile) -> None:
    """Fill `tile[:8]` with each lane's own row of a table that has eight columns."""
    tile[:8] = table[index.astype(np.intp)].T


def _block_addresses(e: Emitter, array: Any, first: Any, column: Any) -> list[Any]:
    rows = e.rows_from(0, array, e.index(1, first))
    return [e.address(0, array, row, e.index(2, column)) for row in rows]


def _emit_load_block(e: Emitter, array: Any, first: Any, column: Any, tile: Any) -> None:
    _transpose_into(e, tile, _block_addresses(e, array, first, column))


def _emit_store_block(e: Emitter, array: Any, first: Any, column: Any, tile: Any) -> None:
    rows = e.transposed([e.load(e.slot(tile, i)) for i in range(LANES)])
    for row, pointer in zip(rows, _block_addresses(e, array, first, column), strict=True):
        e.store(row, pointer)


def _rows(array: Floats, first: int) -> NDArray[np.intp]:
    return np.minimum(first + np.arange(LANES), len(array) - 1)


@_compiled_as(_emit_load_block, _nothing, (_ARRAY, _INTEGER, _INTEGER, TileType))
def load_block(array: Floats, first: int, column: int, tile: Tile) -> None:
    """Fill `tile[:8]` from the 8 × 8 block at `array[first, column]`, one row in each lane.

    Lanes past the end of the array repeat its last row.
    """
    tile[:8] = array[_rows(array, first), column : column + 8].T


@_compiled_as(_emit_store_block, _nothing, (_ARRAY, _INTEGER, _INTEGER, TileType))
def store_block(array: Floats, first: int, column: int, tile: Tile) -> None:
    """Write `tile[:8]` to the 8 × 8 block at `array[first, column]`, one row from each lane.

    Lanes past the end of the array rewrite its last row.
    """
    array[_rows(array, first), column : column + 8] = tile[:8].T


def _emit_load_column(e: Emitter, array: Any, first: Any, column: Any) -> Any:
    return _scalars(e, _block_addresses(e, array, first, column))


def _emit_store_column(e: Emitter, array: Any, first: Any, column: Any, values: Any) -> None:
    for lane, pointer in enumerate(_block_addresses(e, array, first, column)):
        value = e.builder.extract_element(values, cgutils.int32_t(lane))
        e.builder.store(value, e.builder.bitcast(pointer, value.type.as_pointer()))


@_compiled_as(_emit_load_column, _lanes_of, (_ARRAY, _INTEGER, _INTEGER))
def load_column(array: Floats, first: int, column: int) -> Lanes:
    """Return one column of the eight rows from `first` on, repeating the last row past the end."""
    return np.asarray(array[_rows(array, first), column])


@_compiled_as(_emit_store_column, _nothing, (_ARRAY, _INTEGER, _INTEGER, LanesType))
def store_column(array: Floats, first: int, column: int, values: Lanes) -> None:
    """Write one column of the eight rows from `first` on, rewriting the last row past the end."""
    array[_rows(array, first), column] = values


def _eight(e: Emitter, array: Any, row: Any, column: Any) -> Any:
    return e.address(0, array, e.index(1, row), e.index(2, column))


@_compiled_as(lambda e, *place: e.load(_eight(e, *place)), _lanes_of, (_ARRAY, _INTEGER, _INTEGER))
def load_eight(array: Floats, row: Any, column: int) -> Lanes:
    """Return eight neighbouring values of one row, one in each lane."""
    return array[row, column : column + 8]


def _emit_store_eight(e: Emitter, array: Any, row: Any, column: Any, values: Any) -> None:
    e.store(values, _eight(e, array, row, column))


@_compiled_as(_emit_store_eight, _nothing, (_ARRAY, _INTEGER, _INTEGER, LanesType))
def store_eight(array: Floats, row: int, column: int, values: Lanes) -> None:
    array[row, column : column + 8] = values


def _emit_prefetch(e: Emitter, *place: Any) -> None:
    byte, word = cgutils.voidptr_t, cgutils.int32_t
    kind = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
    function = cgutils.get_or_insert_function(e.builder.module, kind, "llvm.prefetch.p0")
    to_read, keep, data = word(0), word(3), word(1)
    e.builder.call(function, [e.builder.bitcast(_eight(e, *place), byte), to_read, keep, data])


@_compiled_as(_emit_prefetch, _nothing, (_ARRAY, _INTEGER, _INTEGER))
def prefetch(array: Floats, row: int, column: int) -> None:
    """Start fetching `array[row, column]` into the processor's cache. Nothing else changes."""
