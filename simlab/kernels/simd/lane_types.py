"""Numba types for the values in a vector register, and their Python operators in LLVM IR.

LLVM maps these vectors onto whatever registers the processor has. Kernels use them through
`simlab.kernels.simd.lanes`.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.datamodel import models
from numba.core.datamodel.registry import register_default
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import AbstractTemplate, infer_global, signature

from simlab.kernels.simd.widths import lanes_for

_Function = TypeVar("_Function", bound=Callable[..., Any])
_INDEX = ir.IntType(32)
# Each round of a transpose is (bit, mask). It shuffles together the two rows whose numbers differ
# in that bit. The mask gives the lower row, and the upper row's mask is an offset of it.
_PAIRS, _HALVES = (2, (0, 1, 8, 9, 4, 5, 12, 13)), (4, (0, 1, 2, 3, 8, 9, 10, 11))
_SINGLE_ROUNDS = [(1, (0, 8, 1, 9, 4, 12, 5, 13)), _PAIRS, _HALVES]
_DOUBLE_ROUNDS = [_HALVES, _PAIRS, (1, (0, 8, 2, 10, 4, 12, 6, 14))]


class LanesType(types.Type):
    """The Numba type of floats, 16-bit unsigned integers or truth values in a vector register."""

    def __init__(self, dtype: Any, count: int | None = None) -> None:
        self.dtype, self.count = dtype, count or lanes_for(dtype.bitwidth // 8)
        super().__init__(f"Lanes({self.count} x {dtype})")


class TileType(types.Type):
    """The Numba type of a tile, which is a pointer to consecutive `LanesType` values."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Tile({dtype})")


@register_default(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        models.PrimitiveModel.__init__(self, manager, kind, ir.VectorType(element, kind.count))


@register_default(TileType)
class _TileModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: TileType) -> None:
        lanes = manager.lookup(LanesType(kind.dtype)).get_value_type()
        models.PrimitiveModel.__init__(self, manager, kind, lanes.as_pointer())


class Emitter:
    """A helper that emits the LLVM IR for one call of a lane operation in a kernel.

    A method's `position` is the index of an argument in that call, and gives its Numba type.
    """

    def __init__(self, context: Any, builder: Any, call: Any) -> None:
        self.context, self.builder, self.call = context, builder, call

    def vector(self, position: int, value: Any, like: LanesType | None = None) -> Any:
        """Return the argument at `position` as a vector, repeating a scalar in every lane."""
        kind = self.call.args[position]
        if isinstance(kind, LanesType):
            return value
        like = like or lanes_like(*self.call.args)
        return self.pack([self.context.cast(self.builder, value, kind, like.dtype)] * like.count)

    def pack(self, scalars: list[Any]) -> Any:
        vector = ir.Constant(ir.VectorType(scalars[0].type, len(scalars)), ir.Undefined)
        for lane, scalar in enumerate(scalars):
            vector = self.builder.insert_element(vector, scalar, _INDEX(lane))
        return vector

    def integers(self, vector: Any) -> Any:
        return self.builder.fptosi(vector, ir.VectorType(_INDEX, vector.type.count))

    def indices(self, vector: Any) -> list[Any]:
        """Return the whole numbers in a vector of floats, as one integer scalar for each lane."""
        whole = self.integers(vector)
        lanes = (self.builder.extract_element(whole, _INDEX(i)) for i in range(vector.type.count))
        return [self.builder.zext(lane, cgutils.intp_t) for lane in lanes]

    def arithmetic(self, name: str, a: Any, b: Any) -> Any:
        """Emit "add", "sub", "mul", or for floats "div". Integers wrap around."""
        whole = isinstance(a.type.element, ir.IntType)
        return getattr(self.builder, name if whole else f"f{name}")(a, b)

    def compare(self, sign: str, a: Any, b: Any) -> Any:
        whole = isinstance(a.type.element, ir.IntType)
        return (self.builder.icmp_unsigned if whole else self.builder.fcmp_ordered)(sign, a, b)

    def shuffle(self, a: Any, b: Any, picks: Iterable[int]) -> Any:
        """Return the lanes that `picks` numbers, counting through `a` and on through `b`."""
        mask = list(picks)
        return self.builder.shuffle_vector(a, b, ir.VectorType(_INDEX, len(mask))(mask))

    def index(self, position: int, value: Any) -> Any:
        return self.context.cast(self.builder, value, self.call.args[position], types.intp)

    def intrinsic(self, name: str, *vectors: Any) -> Any:
        """Call the LLVM intrinsic `name` on vectors that are all of one type."""
        like = vectors[0].type
        kind, suffix = ir.FunctionType(like, [like] * len(vectors)), like.element.intrinsic_name
        module = self.builder.module
        function = cgutils.get_or_insert_function(module, kind, f"{name}.v{like.count}{suffix}")
        return self.builder.call(function, vectors)

    def address(self, position: int, array: Any, row: Any, column: Any, count: int = 8) -> Any:
        """Return a pointer to `count` values from `array[row, column]` on, in C order."""
        fields = self.context.make_array(self.call.args[position])(
            self.context, self.builder, array
        )
        width = self.builder.extract_value(fields.shape, 1)
        offset = self.builder.add(self.builder.mul(row, width), column)
        start = self.builder.gep(fields.data, [offset], inbounds=True)
        return self.builder.bitcast(start, ir.VectorType(start.type.pointee, count).as_pointer())

    def rows_from(self, position: int, array: Any, first: Any) -> list[Any]:
        """Return each lane's row number from `first` on, repeating the last row past the end."""
        fields = self.context.make_array(self.call.args[position])(
            self.context, self.builder, array
        )
        last = self.builder.sub(self.builder.extract_value(fields.shape, 0), cgutils.intp_t(1))
        count = LanesType(self.call.args[position].dtype).count
        rows = (self.builder.add(first, cgutils.intp_t(lane)) for lane in range(count))
        return [self.builder.select(self.builder.icmp_signed("<", r, last), r, last) for r in rows]

    def slot(self, tile: Any, index: Any) -> Any:
        """Return a pointer to `tile[index]`."""
        index = cgutils.intp_t(index) if isinstance(index, int) else index
        return self.builder.gep(tile, [index], inbounds=True)

    def load(self, pointer: Any) -> Any:
        return self.builder.load(pointer, align=2)

    def store(self, vector: Any, pointer: Any) -> None:
        self.builder.store(vector, pointer, align=2)

    def transposed(self, vectors: list[Any]) -> list[Any]:
        """Transpose eight vectors, in three rounds of shuffles of one instruction each.

        Vectors of sixteen lanes hold two blocks of 8 × 8, side by side.
        """
        single, count = isinstance(vectors[0].type.element, ir.FloatType), vectors[0].type.count
        for block, picks in _SINGLE_ROUNDS if single else _DOUBLE_ROUNDS:
            up = 2 if single and block < 4 else block
            lower = [start + i % 8 + i // 8 * count for start in range(0, count, 8) for i in picks]
            masks = lower, [i + up for i in lower]
            vectors = [
                self.shuffle(vectors[row & ~block], vectors[row | block], masks[bool(row & block)])
                for row in range(8)
            ]
        return [vectors[i] for i in (0, 2, 1, 3, 4, 6, 5, 7)] if single else vectors


def define(
    function: Any, patterns: list[tuple[Any, ...]], returns: Callable[..., Any], emit: Any
) -> None:
    """Teach Numba to compile calls of `function`.

    Each of `patterns` is a tuple of the classes of Numba types that the arguments may have.
    `returns` maps the argument types to the result's type. `emit` takes an `Emitter` and the
    arguments' IR values, and emits the body.
    """

    class Template(AbstractTemplate):
        key = function

        def generic(self, args: Any, _: Any) -> Any:
            for pattern in patterns:
                if len(args) == len(pattern) and all(map(isinstance, args, pattern)):
                    return signature(returns(*args), *args)
            return None

    def lower(context: Any, builder: Any, call: Any, args: Any) -> Any:
        value = emit(Emitter(context, builder, call), *args)
        return context.get_dummy_value() if value is None else value

    infer_global(function, types.Function(Template))
    for pattern in patterns:
        lower_builtin(function, *pattern)(lower)


def compiled_as(
    emit: Any, returns: Any, *patterns: tuple[Any, ...]
) -> Callable[[_Function], _Function]:
    """Return a decorator that makes kernels use `emit` in place of the function's body."""

    def register(function: _Function) -> _Function:
        define(function, list(patterns), returns, emit)
        return function

    return register


def nothing(*_: Any) -> Any:
    return types.none


def lanes_of(like: Any, *_: Any) -> LanesType:
    """Return the type of the lanes of a tile or an array, which is the first argument."""
    return LanesType(like.dtype)


def lanes_like(*args: Any) -> LanesType:
    """Return the last of the argument types that is a `LanesType`."""
    return next(arg for arg in reversed(args) if isinstance(arg, LanesType))


# A binary operation takes lanes on both sides, or lanes and a scalar in either order.
PAIRS = [(LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)]


def _arithmetic(name: str) -> Any:
    return lambda e, a, b: e.arithmetic(name, e.vector(0, a), e.vector(1, b))


def _comparison(sign: str) -> Any:
    return lambda e, a, b: e.compare(sign, e.vector(0, a), e.vector(1, b))


def _truths(*args: Any) -> LanesType:
    return LanesType(types.boolean, lanes_like(*args).count)


def _tail(e: Emitter, tile: Any, span: Any) -> Any:
    """Emit `tile[start:]`. A tile has no length, so a stop would change nothing."""
    return e.slot(tile, e.context.make_helper(e.builder, e.call.args[1], span).start)


for _name in ("add", "sub", "mul"):
    for _operator in (_name, f"i{_name}"):
        define(getattr(operator, _operator), PAIRS, lanes_like, _arithmetic(_name))
define(operator.truediv, PAIRS, lanes_like, _arithmetic("div"))
for _name, _sign in (("lt", "<"), ("gt", ">"), ("eq", "==")):
    define(getattr(operator, _name), PAIRS, _truths, _comparison(_sign))
define(operator.xor, [(LanesType, LanesType)], lanes_like, lambda e, a, b: e.builder.xor(a, b))
define(operator.neg, [(LanesType,)], lanes_like, lambda e, a: e.builder.fneg(a))
define(abs, [(LanesType,)], lanes_like, lambda e, a: e.intrinsic("llvm.fabs", a))
define(
    operator.getitem,
    [(TileType, types.Integer)],
    lanes_of,
    lambda e, tile, index: e.load(e.slot(tile, e.index(1, index))),
)
define(operator.getitem, [(TileType, types.SliceType)], lambda tile, _: tile, _tail)
define(
    operator.setitem,
    [(TileType, types.Integer, LanesType)],
    nothing,
    lambda e, tile, index, value: e.store(value, e.slot(tile, e.index(1, index))),
)
