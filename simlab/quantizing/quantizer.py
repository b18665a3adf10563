"""An array to a compact file of indices."""

import io
import math
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from simlab.base.arrays import Bits, Floats, Integers, norms, real_vectors
from simlab.base.outputs import atomic_output
from simlab.codes.code import Code
from simlab.errors import InputError, whole_number
from simlab.formats.flat_arrays import PIECE, Values
from simlab.formats.matrices import Matrix, files_named
from simlab.lattices.lattice import Lattice
from simlab.plugins import building
from simlab.plugins.loading import loaded_files
from simlab.quantizing import container
from simlab.quantizing.fixed import BinaryCoder, VoronoiCoder, fixed_rate_coder
from simlab.quantizing.groups import Groups, fit_groups
from simlab.quantizing.transform import Transform

_TUNING_VALUES = 1 << 17


@dataclass(frozen=True)
class Quantized:
    """What `Quantizer.quantize` made. `data` is the file's contents, or None if it was written."""

    values: int
    size: int  # in bytes, with all side information
    mse: float
    sqnr_db: float  # against the variance
    data: bytes | None = field(repr=False)

    @property
    def bits_per_value(self) -> float:
        return 8 * self.size / self.values if self.values else math.inf


class Quantizer:
    """A Voronoi code of a lattice at `bits_per_dim`, or the words of a binary code at its own rate.

    With `group_size`, each run of so many values has its own scale. `rotate` mixes the values by a
    rotation drawn from `seed`, which tames heavy tails.

    >>> import simlab
    >>> x = np.random.default_rng(0).normal(size=(300, 1000))
    >>> packed = Quantizer(simlab.lattice("e8"), 2).quantize(x)
    >>> round(packed.bits_per_value, 1), round(packed.sqnr_db), simlab.dequantize(packed.data).shape
    (2.0, 10, (300, 1000))
    """

    def __init__(
        self,
        codebook: Lattice | Code,
        bits_per_dim: float | None = None,
        *,
        group_size: int | None = None,
        rotate: bool = False,
        seed: int = 0,
    ) -> None:
        if not isinstance(codebook, Lattice | Code):
            raise InputError(f"a quantizer needs a lattice or a binary code, not {codebook!r:.60}")
        coder = fixed_rate_coder(codebook, bits_per_dim)
        assert isinstance(coder, VoronoiCoder | BinaryCoder)
        self._coder, self.bits_per_dim = coder, coder.bits_per_dim
        self._files = codebook._files
        most = container.MAX_CHUNK
        self._group = (
            None if group_size is None else whole_number("group_size", group_size, 1, most)
        )
        seed = whole_number("seed", seed, 0, 2**64 - 1)
        self._seed = seed if rotate else None

    def indices(self, x: ArrayLike) -> Integers:
        """Blocks (..., n), on the scale of `points`, to the digits of a near codeword's index."""
        vectors, peak = real_vectors("x", x, self._coder.n)
        if peak > 1e100:
            raise InputError(f"x reaches {peak:.3g}, past the limit of 1e100")
        rows = vectors.reshape(-1, self._coder.n).astype(np.float64)
        digits = self._coder.digits(self._coder.nearest(rows))
        return digits.reshape(*vectors.shape[:-1], self._coder.digit_count)

    def points(self, indices: ArrayLike) -> Floats:
        """The codewords, before any scale is fitted."""
        digits, _ = real_vectors("indices", indices, self._coder.digit_count)
        if (digits != np.floor(digits).clip(0, top := 2**self._coder.digit_bits - 1)).any():
            raise InputError(f"indices must be whole numbers from 0 to {top}")
        points = self._coder.points(digits.reshape(-1, digits.shape[-1]).astype(np.int64))
        return points.reshape(*digits.shape[:-1], self._coder.n)

    def quantize(self, data: Matrix, out: str | PathLike[str] | None = None) -> Quantized:
        """`data` is an array of any shape, or a file's path. A .npy file is read in pieces."""
        values = Values(data)
        header, groups = self._fit(values)
        buffer, inputs = io.BytesIO(), [*files_named(data), *self._files, *loaded_files()]
        with nullcontext(buffer) if out is None else atomic_output(Path(out), inputs) as file:
            size, squares = self._write(values, header, groups, file)
        count, summary = values.layout.size, values.summary
        sqnr_db = 10 * math.log10(count * summary.deviation**2 / squares) if squares else math.inf
        with np.errstate(over="ignore"):
            mse = float(np.ldexp(squares / (count or 1), 2 * summary.exponent))
        return Quantized(count, size, mse, sqnr_db, buffer.getvalue() if out is None else None)

    def _fit(self, values: Values) -> tuple[container.Header, Groups | None]:
        coder, summary, layout = self._coder, values.summary, values.layout
        # Whole groups always, and whole blocks and bytes too unless that makes a chunk too long.
        unit = math.lcm(self._group or 1, 8 * coder.n)
        unit = unit if unit <= container.MAX_CHUNK else self._group or 1
        chunk = max(PIECE // unit, 1) * unit
        groups = fit_groups(values, self._group, chunk) if self._group else None
        own_table = None
        if groups and not groups.is_usual:
            own_table = list(zip(groups.centres.tolist(), groups.scales.tolist(), strict=True))
        kept = layout.dtype.kind == "f" and layout.dtype.itemsize < 8
        if isinstance(coder, VoronoiCoder):
            matrix, offset, axes = coder.code.basis, coder.code.offset, coder.axes
            recipe = coder.code.lattice.with_decoder(None)
        else:
            matrix, offset, axes, recipe = coder.code.generator, None, None, None  # type: ignore[assignment]
        header = container.Header(
            **building.plain({"recipe": recipe, "matrix": matrix, "axes": axes, "offset": offset}),
            shape=layout.shape,
            dtype=layout.dtype.name if kept else "float64",  # type: ignore[arg-type]
            fortran_order=layout.fortran_order,
            digit_bits=coder.digit_bits,
            chunk=chunk,
            group_size=self._group,
            rotation_seed=self._seed,
            exponent=summary.exponent,
            mean=groups.offset if groups else summary.mean,
            spread=groups.spread if groups else summary.deviation,
            scale=1,
            levels=own_table,
        )
        if header.spread:
            header.scale = self._tuned_scale(values, header, groups)
        return header, groups

    def _tuned_scale(
        self, values: Values, header: container.Header, groups: Groups | None
    ) -> float:
        """Tune on blocks from the whole array, with large ones more likely to be among them.

        A few large blocks can hold most of the error, and a plain sample would miss them. Each
        block that is drawn is weighted by the inverse of its chance, to keep the error unbiased.
        """
        n, random = self._coder.n, np.random.default_rng(0)
        # Standardised values have a mean square near 1, so this gives about _TUNING_VALUES in all.
        share = _TUNING_VALUES / values.layout.size
        samples, weights = [], []
        for _, _, blocks in _chunks(values, header, groups):
            powers = norms(blocks) / n
            chances = np.minimum(share * (1 + powers) / 2, 1) if share < 1 else np.ones(len(powers))
            drawn = random.random(len(blocks)) < chances
            if groups:
                drawn &= powers > 0  # A group of zeros is exact at any scale.
            samples.append(blocks[drawn])
            weights.append(1 / chances[drawn])
        if not (x := np.vstack(samples)).any():
            return self._coder.tune(np.ones((1, n)))["scale"]
        return self._coder.tune(x, np.concatenate(weights))["scale"]

    def _write(
        self, values: Values, header: container.Header, groups: Groups | None, file: BinaryIO
    ) -> tuple[int, float]:
        """Return the bytes written, and the squared error of the values as they will come back."""
        writer, transform = container.Writer(file, header), Transform(header)
        squares = 0.0
        for number, (piece, levels, blocks) in enumerate(_chunks(values, header, groups)):
            points = self._coder.nearest(blocks / header.scale)
            writer.add(levels, self._coder.digits(points))
            back = transform.backward(header.scale * points, levels, len(piece), number)
            errors = np.ldexp(piece, -header.exponent) - np.ldexp(
                back.astype(float), -header.exponent
            )
            squares += float(np.einsum("i,i", errors, errors))
        writer.finish()
        return writer.size, squares


def _chunks(
    values: Values, header: container.Header, groups: Groups | None
) -> Iterator[tuple[Floats, Bits, Floats]]:
    """Yield the values of each chunk, the levels of its groups, and its standardised blocks."""
    transform, levels = Transform(header), np.empty(0, np.uint8)
    for number, piece in enumerate(values.pieces(header.chunk)):
        if groups:
            levels = groups.levels(np.ldexp(piece, -header.exponent))
        yield piece, levels, transform.forward(piece, levels, number)
