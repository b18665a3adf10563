"""The choice of the formulas and bounds that hold for a link."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Literal, NamedTuple, get_args

import numpy as np

from simlab.base.arrays import norms
from simlab.codes.decoders import direct, hard
from simlab.codes.neighbours import ListedWords
from simlab.lattices.lattice import Lattice
from simlab.lattices.neighbours import spectrum
from simlab.lattices.voronoi import is_rectangular
from simlab.links.channels.awgn import Awgn
from simlab.links.channels.channel import BinaryChannel, Channel, GaussianChannel
from simlab.links.codebook import CodebookLink
from simlab.links.coded import CodedLink
from simlab.links.constellation import ConstellationLink
from simlab.links.importance.lattices import union_terms
from simlab.links.link import Link, PowerLimitedLink
from simlab.links.snr import Axis, esn0_over_ebn0_db
from simlab.links.unbounded import UnboundedLink
from simlab.plugins.decodable import core_of
from simlab.theory import capacity, finite_length, formulas, uncoded
from simlab.theory.union import union_bound

Name = Literal[
    "exact",
    "union",
    "sphere",
    "sphere-packing",
    "limit",
    "capacity",
    "normal",
    "metaconverse",
    "rcu",
]
NAMES: tuple[Name, ...] = get_args(Name)
USUAL: tuple[Name, ...] = ("exact", "union", "sphere", "sphere-packing", "limit")  # `theory: true`
LIMITS: tuple[Name, ...] = ("limit", "capacity")  # Each of these is a place on the axis.


class Curve(NamedTuple):
    metric: Literal["bler", "ber"]
    rate: Callable[[float], float]  # This gives the error rate at a noise level.


def curves(name: Name, link: Link) -> list[Curve]:
    """Return the named theory's curves for a link, or [] if it does not apply.

    If it applies but is out of reach, an InputError says why.
    """
    finders = {"exact": _exact, "union": _union, "sphere": _sphere, "sphere-packing": _cone}
    return list(finders[name](link) if name in finders else _finite_length(name, link))


def limit(name: Name, link: Link, axis: Axis) -> float | None:
    """Return one of the LIMITS as a value on `axis`, or None if the link has none.

    `limit` holds for any signal, and `capacity` for the link's modulation, if it has one.
    """
    channel, rate = link.channel, link.bits_per_dim
    if isinstance(channel, BinaryChannel) and rate:
        return capacity.worst_probability(channel, rate)
    if not isinstance(channel, GaussianChannel):
        return None
    if name == "capacity" and isinstance(link, CodedLink):
        needed = capacity.capacity_db(channel, link.bits_per_dim, link.mapper)
    else:
        needed = capacity.limit_db(channel, rate)
    if needed is not None and rate and axis == "esn0_db":
        return needed + esn0_over_ebn0_db(rate, link.values_per_symbol)
    return needed


def _of_block(block: uncoded.Block) -> Iterator[Curve]:
    yield Curve("bler", block.bler)
    yield Curve("ber", block.ber)


def _exact(link: Link) -> Iterator[Curve]:
    n, channel = link.dimensions, link.channel
    if isinstance(link, CodedLink):
        yield from _exact_for_code(link)
    elif (lattice := _decoded_lattice(link)) and (spacing := _cubic_spacing(lattice, channel)):
        assert isinstance(channel, GaussianChannel)
        if isinstance(link, UnboundedLink):
            yield Curve("bler", uncoded.Block(uncoded.unbounded(spacing), n, channel).bler)
        elif isinstance(link, ConstellationLink) and link.receiver.is_pam:
            pam = uncoded.gray_pam(link.labelled.code.bits, spacing)
            yield from _of_block(uncoded.Block(pam, link.message_bits, channel))


def _exact_for_code(link: CodedLink) -> Iterator[Curve]:
    code, channel, n = link.code, link.channel, link.code.length
    if link.is_uncoded and (code.exact or link.decides_hard):
        if isinstance(channel, BinaryChannel):
            yield Curve("bler", lambda p: formulas.any_of(n, channel.crossover(p)))
            yield Curve("ber", channel.crossover)
        elif isinstance(channel, GaussianChannel) and (symbol := uncoded.modulated(link.mapper)):
            yield from _of_block(uncoded.Block(symbol, n, channel))
    elif crossover := link.crossover:
        corrected = hard.leader_weights(code)
        yield Curve("bler", lambda x: formulas.hard_block_errors(n, corrected, crossover(x)))


def _union(link: Link) -> Iterator[Curve]:
    if isinstance(link, CodedLink):
        yield from _unions_for_code(link)
    elif (lattice := _decoded_lattice(link)) and not link.channel.fades:
        shells = spectrum(lattice)
        yield Curve("bler", lambda sigma: union_terms(shells, link.dimensions, sigma).sum())


def _unions_for_code(link: CodedLink) -> Iterator[Curve]:
    code = link.code
    if union := union_bound(link):
        yield Curve("bler", partial(union, code.weight_distribution))
        if direct.fits(code):
            ones = ListedWords(code).message_weights
            yield Curve("ber", partial(union, {w: ones[w] / code.dimension for w in ones}))


def _sphere(link: Link) -> Iterator[Curve]:
    n = link.dimensions
    if link.channel.fades:
        return
    if isinstance(link, UnboundedLink):
        yield Curve("bler", partial(formulas.sphere_bound, n, core_of(link.lattice).unit_area))
    elif isinstance(link, ConstellationLink) and link.receiver.name == "lattice":
        # Noise that wraps round the constellation onto the same point causes no error, so a bound
        # on its probability is subtracted.
        lattice = link.lattice
        outside = partial(formulas.sphere_bound, n, core_of(lattice).unit_area)
        around = partial(formulas.beyond, n, 4 ** (link.bits_per_dim - 1) * lattice.min_norm)
        yield Curve("bler", lambda sigma: max(outside(sigma) - around(sigma), 0))


def _cone(link: Link) -> Iterator[Curve]:
    """Yield Shannon's sphere-packing bound, which holds for codes whose words have equal energy."""
    if isinstance(link, CodedLink):
        holds = np.ptp(np.abs(link.mapper.points)) < 1e-12 and not link.is_padded
    else:
        holds = isinstance(link, CodebookLink) and core_of(link.book).has_equal_energies
    if holds and isinstance(link.channel, Awgn):
        assert isinstance(link, PowerLimitedLink)
        n = link.dimensions
        angle = formulas.cone_angle(n, n * link.bits_per_dim)
        yield Curve("bler", partial(formulas.sphere_packing_bound, n, angle, link.energy))


def _finite_length(name: Name, link: Link) -> Iterator[Curve]:
    if isinstance(link, CodedLink) and link.mapper.is_antipodal and isinstance(link.channel, Awgn):
        rate = partial(finite_length.BOUNDS[name], link.code.length, link.code.dimension)
        yield Curve("bler", lambda sigma: rate(sigma / link.mapper.amplitude))


def _decoded_lattice(link: Link) -> Lattice | None:
    """Return the link's lattice, if the receiver errs only when its closest point is wrong."""
    if (isinstance(link, ConstellationLink) and not link.receiver.shrinks) or isinstance(
        link, UnboundedLink
    ):
        lattice = link.lattice
    else:
        return None
    return lattice if lattice.exact else None


def _cubic_spacing(lattice: Lattice, channel: Channel) -> float | None:
    """Return the length of the basis vectors if they are orthogonal and equally long, else None.

    Fading acts along the coordinate axes, so with it each vector must also lie along its own.
    """
    squares = norms(basis := core_of(lattice).working_basis)
    cubic = is_rectangular(basis) and np.ptp(squares) < 1e-12 * squares[0]
    if channel.fades:
        cubic = cubic and np.count_nonzero(basis) == basis.shape[1] == len(basis)
    return math.sqrt(squares[0]) if cubic else None
