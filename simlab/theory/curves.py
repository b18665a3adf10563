"""The choice of the formulas and bounds that hold for a link."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Literal, NamedTuple, get_args

import numpy as np

from simlab.base.arrays import norms
from simlab.codes.decoders import direct, hard
from simlab.codes.neighbours import ListedWords
from simlab.errors import InputError
from simlab.lattices.lattice import Lattice
from simlab.lattices.neighbours import spectrum
from simlab.lattices.voronoi import is_rectangular
from simlab.links.codebook import CodebookLink
from simlab.links.coded import CodedLink
from simlab.links.constellation import ConstellationLink
from simlab.links.importance_sampling import union_terms
from simlab.links.link import Link
from simlab.links.snr import Axis
from simlab.links.unbounded import UnboundedLink
from simlab.plugins.decodable import core_of
from simlab.theory import formulas

Name = Literal["exact", "union", "sphere", "sphere-packing", "limit"]
NAMES: tuple[Name, ...] = get_args(Name)


class Curve(NamedTuple):
    metric: Literal["bler", "ber"]
    rate: Callable[[float], float]  # This gives the error rate as a function of σ.


def curves(name: Name, link: Link) -> list[Curve]:
    """Return the named theory's curves for a link, or [] if it does not apply or costs too much."""
    find = {"exact": _exact, "union": _union, "sphere": _sphere, "sphere-packing": _cone}[name]
    try:
        return list(find(link))
    except InputError:
        return []


def limit_db(link: Link, axis: Axis) -> float:
    """Return Shannon's limit at the link's rate, or Poltyrev's if it has none, in dB on `axis`."""
    if link.bits_per_dim is None:
        return 0.0
    to_axis = 10 * math.log10(link.bits_per_dim) if axis == "esn0_db" else 0
    return formulas.shannon_limit_db(link.bits_per_dim) + to_axis


def pam(bits: int, n: float, spacing: float) -> Iterator[Curve]:
    """Yield the exact BLER and BER of Gray-labelled 2^bits-PAM, in blocks of n symbols."""
    symbol = partial(formulas.pam_symbol_errors, bits, spacing)
    yield Curve("bler", lambda sigma: formulas.any_of(n, symbol(sigma)))
    yield Curve("ber", partial(formulas.pam_bit_errors, bits, spacing))


def _exact(link: Link) -> Iterator[Curve]:
    n = link.dimensions
    if isinstance(link, CodedLink):
        code = link.code
        if np.array_equal(code.generator, np.eye(n)) and (code.exact or hard.is_hard(code)):
            yield from pam(1, n, 2)
        elif hard.is_hard(code) and (corrected := hard.leader_weights(code)) is not None:
            yield Curve("bler", partial(formulas.hard_block_errors, n, corrected))
    elif (lattice := _decoded_lattice(link)) and (spacing := _cubic_spacing(lattice)):
        if isinstance(link, UnboundedLink):
            yield Curve("bler", partial(formulas.cubic_block_errors, n, spacing))
        elif isinstance(link, ConstellationLink) and link.receiver == "ml":
            yield from pam(link.labelled.code.bits, n, spacing)


def _union(link: Link) -> Iterator[Curve]:
    if isinstance(link, CodedLink) and ((code := link.code).exact or hard.is_hard(code)):
        union = partial(formulas.code_union, hard=hard.is_hard(code))
        yield Curve("bler", partial(union, code.weight_distribution))
        if direct.fits(code):
            ones = ListedWords(code).message_weights
            yield Curve("ber", lambda sigma: union(ones, sigma) / code.dimension)
    elif lattice := _decoded_lattice(link):
        shells = spectrum(lattice)
        yield Curve("bler", lambda sigma: union_terms(shells, link.dimensions, sigma).sum())


def _sphere(link: Link) -> Iterator[Curve]:
    n = link.dimensions
    if isinstance(link, UnboundedLink):
        yield Curve("bler", partial(formulas.sphere_bound, n, core_of(link.lattice).unit_area))
    elif isinstance(link, ConstellationLink) and link.receiver == "lattice":
        # Noise that wraps round the constellation onto the same point causes no error, so a bound
        # on its probability is subtracted.
        lattice = link.lattice
        outside = partial(formulas.sphere_bound, n, core_of(lattice).unit_area)
        around = partial(formulas.beyond, n, 4 ** (link.bits_per_dim - 1) * lattice.min_norm)
        yield Curve("bler", lambda sigma: max(outside(sigma) - around(sigma), 0))


def _cone(link: Link) -> Iterator[Curve]:
    """Yield Shannon's sphere-packing bound, which holds for codes whose words have equal energy."""
    if isinstance(link, CodedLink | CodebookLink):
        n = link.dimensions
        angle = formulas.cone_angle(n, n * link.bits_per_dim)
        yield Curve("bler", partial(formulas.sphere_packing_bound, n, angle, link.energy))


def _decoded_lattice(link: Link) -> Lattice | None:
    """Return the link's lattice, if the receiver errs only when its closest point is wrong."""
    if (isinstance(link, ConstellationLink) and link.receiver != "mmse") or isinstance(
        link, UnboundedLink
    ):
        lattice = link.lattice
    else:
        return None
    return lattice if lattice.exact else None


def _cubic_spacing(lattice: Lattice) -> float | None:
    """Return the length of the basis vectors if they are orthogonal and equally long, else None."""
    squares = norms(basis := core_of(lattice).working_basis)
    cubic = is_rectangular(basis) and np.ptp(squares) < 1e-12 * squares[0]
    return math.sqrt(squares[0]) if cubic else None
