"""What all quantizers of blocks have in common."""

from abc import ABC, abstractmethod

import numpy as np

from simlab.base.arrays import Floats
from simlab.lattices.lattice import Lattice

Setting = dict[str, float]


class Coder(ABC):
    """For blocks of `n` values of about unit variance."""

    n: int
    effort: int  # as for a scheme

    @abstractmethod
    def tune(self, x: Floats) -> Setting:
        """The few numbers that fit it to data like `x`."""

    @abstractmethod
    def quantize(self, x: Floats, setting: Setting) -> tuple[Floats, Floats | None]:
        """The reproductions, and the bits that each block takes if that is not fixed."""


def own_axes(lattice: Lattice) -> Floats | None:
    """Orthonormal rows that carry n values into the subspace of a lattice, if it lives in one."""
    if lattice.dimension == lattice._width:
        return None
    frame, triangle = np.linalg.qr(lattice._working_basis.T)
    return np.asarray((frame * np.sign(triangle.diagonal())).T)
