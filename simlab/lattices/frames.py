"""Frames: the direct sums of scaled Z^n, D_n and A_n from which most named lattices are glued."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.linalg import block_diag, helmert

from simlab.base.arrays import Floats


@dataclass(frozen=True)
class Summand:
    """One term of a frame: the lattice Z^n, D_n or A_n, times `scale`."""

    family: Literal["z", "d", "a"]
    n: int
    scale: float = 1.0

    @property
    def width(self) -> int:
        """The number of coordinates, which is n + 1 for A_n and otherwise n."""
        return self.n + (self.family == "a")

    @property
    def basis(self) -> Floats:
        rows = np.eye(self.n, self.width)
        if self.family == "d":
            rows[:, 0] += 1
        if self.family == "a":
            rows -= np.eye(self.n, self.width, 1)
        return self.scale * rows

    @property
    def axes(self) -> Floats:
        """Orthonormal rows that span the summand's space.

        For A_n they are Helmert's: (1, −1), (1, 1, −2) and so on, normalised.
        """
        return helmert(self.width) if self.family == "a" else np.eye(self.n)


Frame = tuple[Summand, ...]


def frame_basis(frame: Frame) -> Floats:
    return block_diag(*(summand.basis for summand in frame))
