"""What a file says of an array at a fixed rate. docs/quantized-files.md describes each key."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, Field, FiniteFloat, NonNegativeInt, PlainValidator, model_validator

from simlab.codes.limits import SHORT_LENGTH
from simlab.lattices.lattice import MAX_DIMENSION

MAX_CHUNK = 1 << 21
CODEBOOK_KEYS = {"recipe", "matrix", "axes", "offset", "digit_bits"}  # All arrays share these.
_Level = tuple[FiniteFloat, FiniteFloat]


def _numbers(given: Any) -> Any:
    if given is not None and not np.isfinite(given := np.array(given, np.float64)).all():
        raise ValueError("its numbers are not finite")
    return given


_Numbers = Annotated[Any, PlainValidator(_numbers)]


class Header(BaseModel):
    # The recipe builds the lattice with its fast decoder. It is None for a code.
    recipe: dict[str, Any] | None
    matrix: _Numbers  # This is a lattice's labelling basis, or a code's generator matrix.
    axes: _Numbers
    offset: _Numbers
    digit_bits: Annotated[int, Field(ge=1, le=16)]
    group_size: Annotated[int, Field(ge=1, le=MAX_CHUNK)] | None
    rotation_seed: NonNegativeInt | None
    exponent: Annotated[int, Field(ge=-1100, le=1100)]
    mean: FiniteFloat
    spread: FiniteFloat
    scale: FiniteFloat
    # Since version 2, a file may have its own centre and scale for each level of its groups.
    levels: Annotated[list[_Level], Field(fail_fast=True, min_length=1, max_length=256)] | None = (
        None
    )

    @model_validator(mode="after")
    def _check_matrices(self) -> Self:
        shape, most = np.shape(self.matrix), SHORT_LENGTH if self.recipe is None else MAX_DIMENSION
        if len(shape) != 2 or not 0 < shape[0] <= min(shape[1], most):
            raise ValueError("it describes no code or lattice")
        if self.recipe is not None:
            axes = 2 * shape[:1] if self.axes is None else self.axes.shape[::-1]
            if np.shape(self.offset) != shape[1:] or axes[::-1] != shape:
                raise ValueError("its offset or its axes do not match its basis")
        return self

    @property
    def block(self) -> int:
        """The number of values in a block, which one index stands for."""
        return int(self.matrix.shape[self.recipe is None])

    def chunk_sizes(self, values: int) -> tuple[int, int]:
        """Return the number of groups, and of bytes, in a chunk of so many values."""
        groups = -(-values // self.group_size) if self.group_size else 0
        digits = -(-values // self.block) * len(self.matrix)
        return groups, groups + -(-digits * self.digit_bits // 8)
