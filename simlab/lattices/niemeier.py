"""The 23 even unimodular lattices in 24 dimensions that have roots (§2.15, Example 3)."""

import itertools
import re
from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from simlab.base.arrays import Floats
from simlab.errors import InputError
from simlab.lattices import exceptional
from simlab.lattices.combinators import glue_together, in_own_span
from simlab.lattices.constructions import construction_a
from simlab.lattices.families import a_glue
from simlab.lattices.frames import Frame, Summand
from simlab.lattices.lattice import Lattice
from simlab.plugins.registering import register_lattice

# These generate the glue codes, as in Conway and Sloane's "Sphere Packings, Lattices and Groups".
# A digit is the glue class in one component, and brackets stand for all cyclic shifts.
GLUE_CODES = {
    "D24": "1",
    "D16 E8": "10",
    "E8^3": "000",
    "A24": "5",
    "D12^2": "12 21",
    "A17 E7": "31",
    "D10 E7^2": "110 301",
    "A15 D9": "21",
    "D8^3": "(122)",
    "A12^2": "15",
    "A11 D7 E6": "111",
    "E6^4": "1(012)",
    "A9^2 D6": "240 501 053",
    "D6^4": "0(123) 1032 2301 3210",  # These generate the even permutations of 0123.
    "A8^3": "(114)",
    "A7^2 D5^2": "1112 1721",
    "A6^4": "1(216)",
    "A5^4 D4": "2(024)0 33001 30302 30033",
    "D4^6": "111111 222222 0(02332)",
    "A4^6": "1(01441)",
    "A3^8": "3(2001011)",
    "A2^12": "2(11211122212)",
    "A1^24": "",  # The glue code is the Golay code, which has a decoder of its own.
}
_TERM = re.compile(r"(\d{0,2})([ADE])_?(\d{1,2})(?:\^(\d{1,2}))?")


class _Component(NamedTuple):
    """A root lattice, as a frame plus `inner_glue`, with a vector for each of its glue classes."""

    frame: Frame
    inner_glue: Floats
    classes: Floats


@register_lattice("niemeier")
def niemeier(roots: str) -> Lattice:
    """The Niemeier lattice with these roots, such as "A11 D7 E6" or "A1^24", of minimum norm 2."""
    wanted = Counter(_components(str(roots)))
    name = next((name for name in GLUE_CODES if Counter(_components(name)) == wanted), None)
    if name is None:
        raise InputError(
            f'no Niemeier lattice has the roots "{roots}"; choose from {", ".join(GLUE_CODES)}',
            key="roots",
        )
    if name == "A1^24":
        return construction_a("golay24").scaled(0.5**0.5)
    components = [_component(*each) for each in _components(name)]
    glue = [
        np.concatenate(
            [each.classes[int(digit)] for each, digit in zip(components, word, strict=True)]
        )
        for word in _words(GLUE_CODES[name])
    ]
    inner_glue = block_diag(*(each.inner_glue for each in components))
    frame = tuple(summand for each in components for summand in each.frame)
    return in_own_span(glue_together(frame, np.vstack([inner_glue, *glue])))


def _components(roots: str) -> list[tuple[str, int]]:
    """Parse a root system such as "A11 D7 E6" into a (family, rank) pair for each component.

    Forms such as "24A1", "A_1^24" and "D16+E8" are also read. If any term is malformed, the result
    is empty.
    """
    terms = [_TERM.fullmatch(term) for term in re.split(r"[\s+,⊕]+", roots.strip().upper())]
    found = [int(t[1] or 1) * int(t[4] or 1) * [(t[2], int(t[3]))] for t in terms if t]
    return list(itertools.chain(*found)) if all(terms) else []


def _words(generators: str) -> list[str]:
    """Expand an entry of `GLUE_CODES` into glue words, with every cyclic shift written out."""
    words = []
    for generator in generators.split():
        before, cycle, after = [*re.split("[()]", generator), "", ""][:3]
        words += [before + cycle[i:] + cycle[:i] + after for i in range(len(cycle) or 1)]
    return words


def _component(family: str, n: int) -> _Component:
    if family == "A":
        classes = np.array([a_glue(n, i) for i in range(n + 1)])
        return _Component((Summand("a", n),), classes[0], classes)
    halves, last = np.full(n, 0.5), np.eye(n)[-1]
    if family == "D":
        return _Component(
            (Summand("d", n),), 0 * last, np.array([0 * last, halves, last, halves - last])
        )
    frame, inner_glue, dual_glue = {
        6: (exceptional.E6_FRAME, exceptional.E6_GLUE, exceptional.E6_DUAL_GLUE),
        7: (exceptional.E7_FRAME, exceptional.E7_GLUE, exceptional.E7_DUAL_GLUE),
        8: ((Summand("d", 8),), halves, 0 * halves),
    }[n]
    return _Component(frame, inner_glue, np.outer(range(3), dual_glue))
