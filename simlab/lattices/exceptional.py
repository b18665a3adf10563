"""E6, E7, their duals and the Coxeter–Todd lattice, each glued from copies of A_n (§2.15)."""

import math

import numpy as np

from simlab.lattices.combinators import glue_together, in_own_span
from simlab.lattices.families import a_glue
from simlab.lattices.frames import Frame, Summand
from simlab.lattices.lattice import Lattice
from simlab.plugins.registering import register_lattice

E6_FRAME: Frame = (Summand("a", 1), Summand("a", 5))
E7_FRAME: Frame = (Summand("a", 7),)
# The frame and one glue vector generate the dual. That vector's multiple of order 2 is the glue of
# the lattice itself.
E6_DUAL_GLUE = np.concatenate([a_glue(1, 1), a_glue(5, 1)])
E7_DUAL_GLUE = a_glue(7, 2)
E6_GLUE, E7_GLUE = 3 * E6_DUAL_GLUE, 2 * E7_DUAL_GLUE


@register_lattice("e6")
def e6() -> Lattice:
    """The points of E8 whose first two coordinates, and last six, each sum to 0."""
    return glue_together(E6_FRAME, E6_GLUE[None])


@register_lattice("e6*", aliases=["e6-dual"])
def e6_dual() -> Lattice:
    """The dual of E6, in the same eight coordinates."""
    return glue_together(E6_FRAME, E6_DUAL_GLUE[None])


@register_lattice("e7")
def e7() -> Lattice:
    """The points of E8 whose coordinates sum to 0."""
    return glue_together(E7_FRAME, E7_GLUE[None])


@register_lattice("e7*", aliases=["e7-dual"])
def e7_dual() -> Lattice:
    """The dual of E7, in the same eight coordinates."""
    return glue_together(E7_FRAME, E7_DUAL_GLUE[None])


@register_lattice("k12")
def k12() -> Lattice:
    """The Coxeter–Todd lattice, of minimum norm 4: 64 cosets of six copies of A2.

    Read as six pairs of coordinates, a point is six Eisenstein integers that form a word of the
    hexacode modulo 2. Multiplying by ω shifts A2's three coordinates cyclically by one place.
    """
    one, zero = np.array([1, -1, 0]), np.zeros(3)
    omega = np.roll(one, 1)
    hexacode = np.array(
        [
            [one, zero, zero, one, omega, omega],
            [zero, one, zero, omega, one, omega],
            [zero, zero, one, omega, omega, one],
        ]
    )
    generators = np.vstack([hexacode, np.roll(hexacode, 1, axis=2)]).reshape(6, 18)
    twice = Summand("a", 2, scale=math.sqrt(2))  # This stands for twice the Eisenstein integers.
    return in_own_span(glue_together(6 * (twice,), twice.scale * generators / 2))
