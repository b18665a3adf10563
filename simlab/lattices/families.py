"""Z^n, D_n and A_n (§2.9 to §2.11), and the duals of the last two (§2.15)."""

import math

import numpy as np

from simlab.base.arrays import Floats
from simlab.kernels.lattices import checkerboard, weighted, zero_sum
from simlab.lattices import theta
from simlab.lattices.combinators import glue_together
from simlab.lattices.decoders import weighted_sphere
from simlab.lattices.frames import Summand
from simlab.lattices.geometry import Structure
from simlab.lattices.lattice import Lattice, check_dimension, structured_lattice
from simlab.plugins.registering import register_decoder, register_lattice


def _whole(summand: Summand, min_norm: float, kissing_number: int) -> Lattice:
    check_dimension(summand.n)
    structure = Structure(math.sqrt(min_norm), None, lambda: (min_norm, kissing_number), (summand,))
    return structured_lattice(summand.basis, structure)


@register_lattice("z<n>")
def cubic(n: int) -> Lattice:
    """The cubic lattice Z^n."""
    z = Summand("z", check_dimension(n))
    return structured_lattice(z.basis, Structure(1.0, frame=(z,), theta=lambda: theta.cubic(n)))


@register_decoder("fast", lattice="z<n>", exact=True, weighted=lambda _, x, w: np.rint(x))
def rounding(_: Lattice, x: Floats) -> Floats:
    """§2.9: round each coordinate."""
    points = np.rint(x)
    points += 0.0  # Adding 0 turns any −0 into 0.
    return points


@register_lattice("d<n>")
def d(n: int) -> Lattice:
    """The checkerboard lattice D_n: integer vectors with an even sum."""
    return _whole(Summand("d", n), *((4, 2) if n == 1 else (2, 2 * n * (n - 1))))


@register_decoder(
    "fast", lattice="d<n>", exact=True, weighted=lambda _, x, w: weighted.closest(x, w)
)
def round_and_mend(_: Lattice, x: Floats) -> Floats:
    """§2.10: round, and if the sum is odd, round the worst coordinate the other way."""
    return checkerboard.closest(x)


@register_lattice("a<n>")
def a(n: int) -> Lattice:
    """A_n: integer vectors of n + 1 coordinates that sum to 0."""
    return _whole(Summand("a", n), 2, n * (n + 1))


@register_decoder("fast", lattice="a<n>", exact=True, weighted=weighted_sphere.closest)
def round_and_select(_: Lattice, x: Floats) -> Floats:
    """§2.11: rounding and linear-time selection; A2 by two rectangular cosets, and A3 as D3."""
    return zero_sum.closest(x.astype(np.float64, copy=False))


def a_glue(n: int, i: int) -> Floats:
    """Return the glue vector [i] of A_n, a shortest vector of class i in A_n* / A_n."""
    return np.repeat([i / (n + 1), (i - n - 1) / (n + 1)], [n + 1 - i, i])


@register_lattice("d<n>*", aliases=["d<n>-dual"])
def d_dual(n: int) -> Lattice:
    """D_n*: the two cosets Z^n and Z^n + ½."""
    norm = min(1, check_dimension(n) / 4)
    kissing_number = 2 * n * (n >= 4) + 2**n * (n <= 4)
    return glue_together((Summand("z", n),), np.full((1, n), 0.5), (norm, kissing_number))


@register_lattice("a<n>*", aliases=["a<n>-dual"])
def a_dual(n: int) -> Lattice:
    """A_n*: n + 1 cosets of A_n, in the same n + 1 coordinates."""
    minimum = check_dimension(n) / (n + 1), 2 if n == 1 else 2 * n + 2
    return glue_together((Summand("a", n),), a_glue(n, 1)[None], minimum)
