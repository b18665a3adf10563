"""The operations that move values between arrays and lanes.

As in `lanes`, each body states in NumPy what the compiled form does. A block is eight columns of as
many rows as there are lanes.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numpy.typing import NDArray

from simlab.base.arrays import Floats, Integers
from simlab.kernels.simd.lane_types import (
    Emitter,
    LanesType,
    TileType,
    compiled_as,
    lanes_of,
    nothing,
)
from simlab.kernels.simd.lanes import Lanes, Tile, lane_count, scalars

_ARRAY, _INTEGER = types.Array, types.Integer
_PLACE = (_ARRAY, _INTEGER, _INTEGER)


def _load_transposed(e: Emitter, tile: Any, pointers: list[Any]) -> None:
    rows = [e.load(pointer) for pointer in pointers]
    if len(rows) == 16:
        rows = [e.shuffle(rows[i], rows[8 + i], range(16)) for i in range(8)]
    for i, vector in enumerate(e.transposed(rows)):
        e.store(vector, e.slot(tile, i))


def _store_transposed(e: Emitter, tile: Any, pointers: list[Any]) -> None:
    vectors = e.transposed([e.load(e.slot(tile, i)) for i in range(8)])
    for lane, pointer in enumerate(pointers):
        vector, start = vectors[lane % 8], lane - lane % 8
        e.store(e.shuffle(vector, vector, range(start, start + 8)), pointer)


def _emit_look_up(e: Emitter, table: Any, index: Any, tile: Any) -> None:
    start = cgutils.intp_t(0)
    _load_transposed(e, tile, [e.address(0, table, row, start) for row in e.indices(index)])


@compiled_as(_emit_look_up, nothing, (_ARRAY, LanesType, TileType))
def look_up(table: Floats, index: Lanes, tile: Tile) -> None:
    """Fill `tile[:8]` with each lane's own row of a table that has eight columns."""
    tile[:8] = table[index.astype(np.intp)].T


def _block_addresses(e: Emitter, array: Any, first: Any, column: Any) -> list[Any]:
    rows = e.rows_from(0, array, e.index(1, first))
    return [e.address(0, array, row, e.index(2, column)) for row in rows]


def _emit_load_block(e: Emitter, array: Any, first: Any, column: Any, tile: Any) -> None:
    _load_transposed(e, tile, _block_addresses(e, array, first, column))


def _emit_store_block(e: Emitter, array: Any, first: Any, column: Any, tile: Any) -> None:
    _store_transposed(e, tile, _block_addresses(e, array, first, column))


def _rows(array: Floats, first: int) -> NDArray[np.intp]:
    return np.minimum(first + np.arange(lane_count(array)), len(array) - 1)


@compiled_as(_emit_load_block, nothing, (*_PLACE, TileType))
def load_block(array: Floats, first: int, column: int, tile: Tile) -> None:
    """Fill `tile[:8]` from the block at `array[first, column]`, one row in each lane.

    Lanes past the end of the array repeat its last row.
    """
    tile[:8] = array[_rows(array, first), column : column + 8].T


@compiled_as(_emit_store_block, nothing, (*_PLACE, TileType))
def store_block(array: Floats, first: int, column: int, tile: Tile) -> None:
    """Write `tile[:8]` to the block at `array[first, column]`, one row from each lane.

    Lanes past the end of the array rewrite its last row.
    """
    array[_rows(array, first), column : column + 8] = tile[:8].T


def _adjacent_addresses(e: Emitter, array: Any, first: Any) -> list[Any]:
    start = e.address(0, array, e.index(1, first), cgutils.intp_t(0))
    return [e.slot(start, lane) for lane in range(lanes_of(e.call.args[0]).count)]


def _emit_load_adjacent(e: Emitter, array: Any, first: Any, tile: Any) -> None:
    _load_transposed(e, tile, _adjacent_addresses(e, array, first))


def _emit_store_adjacent(e: Emitter, array: Any, first: Any, tile: Any) -> None:
    _store_transposed(e, tile, _adjacent_addresses(e, array, first))


@compiled_as(_emit_load_adjacent, nothing, (_ARRAY, _INTEGER, TileType))
def load_adjacent(array: Floats, first: int, tile: Tile) -> None:
    """Do as `load_block`, but sooner, where the array has eight columns and rows enough."""
    tile[:8] = array[first : first + lane_count(array)].T


@compiled_as(_emit_store_adjacent, nothing, (_ARRAY, _INTEGER, TileType))
def store_adjacent(array: Floats, first: int, tile: Tile) -> None:
    """Reverse `load_adjacent`."""
    array[first : first + lane_count(array)] = tile[:8].T


def _emit_load_column(e: Emitter, array: Any, first: Any, column: Any) -> Any:
    return scalars(e, _block_addresses(e, array, first, column))


def _emit_store_column(e: Emitter, array: Any, first: Any, column: Any, values: Any) -> None:
    for lane, pointer in enumerate(_block_addresses(e, array, first, column)):
        value = e.builder.extract_element(values, cgutils.int32_t(lane))
        e.builder.store(value, e.builder.bitcast(pointer, value.type.as_pointer()))


@compiled_as(_emit_load_column, lanes_of, _PLACE)
def load_column(array: Floats, first: int, column: int) -> Lanes:
    """Return one column of the rows from `first` on, repeating the last row past the end."""
    return np.asarray(array[_rows(array, first), column])


@compiled_as(_emit_store_column, nothing, (*_PLACE, LanesType))
def store_column(array: Floats, first: int, column: int, values: Lanes) -> None:
    """Write one column of the rows from `first` on, rewriting the last row past the end."""
    array[_rows(array, first), column] = values


def _run(e: Emitter, array: Any, row: Any, column: Any, count: int = 8) -> Any:
    return e.address(0, array, e.index(1, row), e.index(2, column), count)


def _eight_of(array: Any, *_: Any) -> LanesType:
    return LanesType(array.dtype, 8)


@compiled_as(lambda e, *place: e.load(_run(e, *place)), _eight_of, _PLACE)
def load_eight(array: Floats, row: Any, column: int) -> Lanes:
    """Return eight neighbouring values of one row. These lanes are eight on any processor."""
    return array[row, column : column + 8]


def _emit_store_eight(e: Emitter, array: Any, row: Any, column: Any, values: Any) -> None:
    e.store(values, _run(e, array, row, column))


@compiled_as(_emit_store_eight, nothing, (*_PLACE, LanesType))
def store_eight(array: Floats, row: int, column: int, values: Lanes) -> None:
    array[row, column : column + 8] = values


@compiled_as(lambda e, a: e.integers(a), lambda _: LanesType(types.int32, 8), (LanesType,))
def whole_eight(values: Lanes) -> Lanes:
    """Return eight floats that are whole numbers as int32."""
    return values.astype(np.int32)


def _emit_shuffle_eight(e: Emitter, values: Any, sources: Any) -> Any:
    # LLVM turns this pattern into one instruction.
    lanes = (e.builder.extract_element(sources, cgutils.int32_t(lane)) for lane in range(8))
    return e.pack([e.builder.extract_element(values, lane) for lane in lanes])


@compiled_as(_emit_shuffle_eight, lambda values, _: values, (LanesType, LanesType))
def shuffle_eight(values: Lanes, sources: Lanes) -> Lanes:
    """Return `values[sources]`, for eight lanes of each. The sources are int32."""
    return np.asarray(values[sources])


def _emit_pick_eight(e: Emitter, array: Any, row: Any, sources: Any) -> Any:
    lanes = (e.builder.extract_element(sources, cgutils.int32_t(lane)) for lane in range(8))
    columns = (e.builder.zext(lane, cgutils.intp_t) for lane in lanes)
    return scalars(e, [e.address(0, array, e.index(1, row), column) for column in columns])


@compiled_as(_emit_pick_eight, _eight_of, (_ARRAY, _INTEGER, LanesType))
def pick_eight(array: Floats, row: int, sources: Lanes) -> Lanes:
    """Return the values of one row in the eight columns `sources`, which are int32."""
    return np.asarray(array[row, sources])


def _emit_prefetch(e: Emitter, *place: Any) -> None:
    byte, word = cgutils.voidptr_t, cgutils.int32_t
    kind = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
    function = cgutils.get_or_insert_function(e.builder.module, kind, "llvm.prefetch.p0")
    to_read, keep, data = word(0), word(3), word(1)
    e.builder.call(function, [e.builder.bitcast(_run(e, *place), byte), to_read, keep, data])


@compiled_as(_emit_prefetch, nothing, _PLACE)
def prefetch(array: Floats, row: int, column: int) -> None:
    """Start fetching `array[row, column]` into the processor's cache. Nothing else changes."""


RUN = 32  # A run is so many neighbouring 16-bit integers, on any processor.


def _emit_load_run(e: Emitter, array: Any, row: Any, column: Any) -> Any:
    return e.load(_run(e, array, row, column, RUN))


@compiled_as(
    _emit_load_run,
    lambda array, *_: LanesType(array.dtype, RUN),
    _PLACE,
)
def load_run(array: Integers, row: Any, column: Any) -> Lanes:
    """Return a run of one row. Runs can be added in GF(2^m), with `^`."""
    return array[row, column : column + RUN]


def _emit_store_run(e: Emitter, array: Any, row: Any, column: Any, values: Any) -> None:
    e.store(values, _run(e, array, row, column, RUN))


@compiled_as(_emit_store_run, nothing, (*_PLACE, LanesType))
def store_run(array: Integers, row: int, column: int, values: Lanes) -> None:
    array[row, column : column + RUN] = values


def _emit_load_wide_block(e: Emitter, array: Any, first: Any, column: Any, tile: Any) -> None:
    doubles = ir.VectorType(ir.DoubleType(), 8)
    rows = [e.load(pointer) for pointer in _block_addresses(e, array, first, column)[:8]]
    rows = [row if row.type == doubles else e.builder.fpext(row, doubles) for row in rows]
    for i, vector in enumerate(e.transposed(rows)):
        e.store(vector, e.slot(tile, i))


@compiled_as(_emit_load_wide_block, nothing, (*_PLACE, TileType))
def load_wide_block(array: Floats, first: int, column: int, tile: Tile) -> None:
    """Do as `load_block` for a tile of float64, whatever the type of the array."""
    tile[:8] = array[_rows(array, first)[:8], column : column + 8].T
