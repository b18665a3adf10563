"""From a chunk of the user's values to blocks of about unit variance, and back."""

import hashlib
from dataclasses import dataclass

import numpy as np
from scipy import fft

from simlab.arrays import Bits, Floats

# A group's scale is a byte: so many eighths of an octave below the spread. The last is for zeros.
_LEVELS = np.append(2 ** (-np.arange(255) / 8), 0)


@dataclass(frozen=True)
class Transform:
    exponent: int
    mean: float
    spread: float
    group_size: int | None
    rotation_seed: int | None
    block: int

    def forward(self, values: Floats, chunk: int) -> tuple[Bits, Floats]:
        """The groups' levels, and the blocks. The last block is padded with zeros."""
        x = (np.ldexp(values, -self.exponent) - self.mean) / (self.spread or 1)
        levels = np.empty(0, np.uint8)
        if self.group_size:
            starts = np.arange(0, len(x), self.group_size)
            squares = np.add.reduceat(x * x, starts) / np.diff(starts, append=len(x))
            with np.errstate(divide="ignore"):
                eighths = np.rint(-4 * np.log2(squares)).clip(0, 254)
            levels = np.where(squares > 0, eighths, 255).astype(np.uint8)
            x /= self._scales(np.minimum(levels, 254), len(x))
        if self.rotation_seed is not None:
            x = fft.dct(x * self._signs(chunk, len(x)), norm="ortho")
        return levels, np.pad(x, (0, -len(x) % self.block)).reshape(-1, self.block)

    def backward(self, levels: Bits, blocks: Floats, count: int, chunk: int) -> Floats:
        x = blocks.ravel()[:count]
        if self.rotation_seed is not None:
            x = fft.idct(x, norm="ortho") * self._signs(chunk, count)
        if self.group_size:
            x = x * self._scales(levels, count)
        with np.errstate(over="ignore"):
            return np.asarray(np.ldexp(x * self.spread + self.mean, self.exponent))

    def _scales(self, levels: Bits, count: int) -> Floats:
        return _LEVELS[levels].repeat(min(self.group_size or 1, count))[:count]

    def _signs(self, chunk: int, count: int) -> Floats:
        """From SHAKE-128, which no release of NumPy can change."""
        octets = hashlib.shake_128(f"{self.rotation_seed}|{chunk}".encode()).digest(-(-count // 8))
        return 1.0 - 2.0 * np.unpackbits(np.frombuffer(octets, np.uint8), count=count)
