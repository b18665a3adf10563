"""Fits a coder to an array, and writes the array as a quantized file."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from simlab.base.arrays import Bits, Floats, norms
from simlab.formats.flat_arrays import PIECE, Values
from simlab.quantizing import container
from simlab.quantizing.codings.coding import FileCoder
from simlab.quantizing.groups import Groups, fit_groups
from simlab.quantizing.transform import Transform

_TUNING_VALUES = 1 << 17


@dataclass(frozen=True)
class ArrayWriter:
    """A coder, its tag in the file, and the options that prepare the values for it."""

    coder: FileCoder
    coding: str
    group_size: int | None
    rotation_seed: int | None

    def fit(self, values: Values) -> tuple[container.Header, Groups | None]:
        """Read through the values, and return all that is needed to write them."""
        summary, layout = values.summary, values.layout
        # A chunk holds whole groups, and whole blocks and bytes too unless that makes it too long.
        unit = math.lcm(self.group_size or 1, 8 * self.coder.n)
        unit = unit if unit <= container.MAX_CHUNK else self.group_size or 1
        chunk = max(PIECE // unit, 1) * unit
        groups = fit_groups(values, self.group_size, chunk) if self.group_size else None
        own_table = None
        if groups and not groups.is_usual:
            own_table = list(zip(groups.centres.tolist(), groups.scales.tolist(), strict=True))
        keeps_type = layout.dtype.kind == "f" and layout.dtype.itemsize < 8
        header = container.Header(
            **self.coder.header_fields(),
            coding=self.coding,
            shape=layout.shape,
            dtype=layout.dtype.name if keeps_type else "float64",  # type: ignore[arg-type]
            fortran_order=layout.fortran_order,
            chunk=chunk,
            group_size=self.group_size,
            rotation_seed=self.rotation_seed,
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
        n, random = self.coder.n, np.random.default_rng(0)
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
            return self.coder.tune(np.ones((1, n)))["scale"]
        return self.coder.tune(x, np.concatenate(weights))["scale"]

    def write(
        self, values: Values, header: container.Header, groups: Groups | None, file: BinaryIO
    ) -> tuple[int, float]:
        """Write the file. Return its size in bytes, and the total squared reconstruction error.

        The errors are measured in units of 2^exponent, with the exponent of the header.
        """
        writer, transform = container.Writer(file, header), Transform(header)
        squares = 0.0
        for number, (piece, levels, blocks) in enumerate(_chunks(values, header, groups)):
            data, points = self.coder.encode(blocks, {"scale": header.scale})
            writer.add(levels, data)
            back = transform.backward(points, levels, len(piece), number)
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
