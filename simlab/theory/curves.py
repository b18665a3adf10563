"""The choice of the formulas and bounds that hold for a link."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Literal, NamedTuple, get_args

import numpy as np

from simlab.base.arrays import norms
from simlab.codes.code import Code
from simlab.codes.decoders import direct, hard
from simlab.codes.neighbours import ListedWords
from simlab.errors import InputError
from simlab.lattices.lattice import Lattice
from simlab.lattices.neighbours import spectrum
from simlab.lattices.voronoi import is_rectangular
from simlab.links.channels.channel import Channel
from simlab.links.importance.lattices import union_terms
from simlab.links.profile import BitProfile, Profile
from simlab.links.snr import Axis, esn0_over_ebn0_db
from simlab.plugins.decodable import core_of
from simlab.theory import capacity, finite_length, formulas, uncoded
from simlab.theory.union import Terms, union_bound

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


def curves(name: Name, link: Profile) -> list[Curve]:
    """Return the named theory's curves for a link, or [] if it does not apply.

    If it applies but is out of reach, an InputError says why.
    """
    finders = {"exact": _exact, "union": _union, "sphere": _sphere, "sphere-packing": _cone}
    return list(finders[name](link) if name in finders else _finite_length(name, link))


def limit(name: Name, link: Profile, axis: Axis) -> float | None:
    """Return one of the LIMITS as a value on `axis`, or None if the link has none.

    `limit` holds for any signal, and `capacity` for the link's modulation, if it has one.
    """
    channel, rate = link.channel.as_gaussian, link.bits_per_dim
    if (binary := link.channel.as_binary) and rate:
        return capacity.worst_probability(binary, rate)
    if not channel:
        return None
    if name == "capacity" and link.bits and rate:
        needed = capacity.capacity_db(channel, rate, link.bits.modem.mapper)
    else:
        needed = capacity.limit_db(channel, rate)
    if needed is not None and rate and axis == "esn0_db":
        return needed + esn0_over_ebn0_db(rate, link.values_per_symbol)
    return needed


def _of_block(block: uncoded.Block) -> Iterator[Curve]:
    yield Curve("bler", block.bler)
    yield Curve("ber", block.ber)


def _exact(link: Profile) -> Iterator[Curve]:
    channel, lattice, points = link.channel.as_gaussian, _decoded_lattice(link), link.constellation
    if link.bits:
        yield from _exact_for_code(link, link.bits)
    elif channel and lattice and (spacing := _cubic_spacing(lattice, channel)):
        if not points:
            block = uncoded.Block(uncoded.unbounded(spacing), link.dimensions, channel)
            yield Curve("bler", block.bler)
        elif points.receiver.is_pam:
            pam = uncoded.gray_pam(points.code.bits, spacing)
            yield from _of_block(uncoded.Block(pam, points.message_bits, channel))


def _exact_for_code(link: Profile, bits: BitProfile) -> Iterator[Curve]:
    n, gaussian, binary = bits.code.length, link.channel.as_gaussian, link.channel.as_binary
    if bits.is_uncoded and (bits.code.exact or bits.decides_hard):
        if binary:
            yield Curve("bler", lambda p: formulas.any_of(n, binary.crossover(p)))
            yield Curve("ber", binary.crossover)
        elif gaussian and (symbol := uncoded.modulated(bits.modem.mapper)):
            yield from _of_block(uncoded.Block(symbol, n, gaussian))
    elif (corrector := bits.corrector) and bits.are_independent:
        size, erases = corrector.symbol_bits, link.channel.erases
        most = (corrector.distance - 1) // (1 if erases else 2)

        def out_of_reach(level: float) -> float:
            # On the BEC no sign is wrong, and the level is itself the chance of an erasure.
            chance = bits.wrong_sign(level) if bits.wrong_sign else level
            return formulas.more_than(most, n // size, size, chance)

        yield Curve("bler", out_of_reach)
    elif bits.linear and (crossover := bits.crossover):
        corrected = hard.leader_weights(bits.linear)
        yield Curve("bler", lambda x: formulas.hard_block_errors(n, corrected, crossover(x)))


def _union(link: Profile) -> Iterator[Curve]:
    if link.bits and (code := link.bits.linear) and (union := union_bound(link, link.bits)):
        for metric, terms in _union_terms(code):
            yield Curve(metric, partial(union, terms))
    elif (lattice := _decoded_lattice(link)) and not link.channel.fades:
        shells = spectrum(lattice)
        yield Curve("bler", lambda sigma: union_terms(shells, link.dimensions, sigma).sum())


def _union_terms(code: Code) -> Iterator[tuple[Literal["bler", "ber"], Terms]]:
    """List a code's words if they are few. Otherwise a convolutional code's trellis has them."""
    if (events := core_of(code).structure.spectrum) and not direct.fits(code):
        try:
            yield from zip(("bler", "ber"), events.terms(), strict=True)
            return
        except InputError:
            pass  # The weights of its words may still be within reach.
    yield "bler", code.weight_distribution
    if direct.fits(code):
        ones = ListedWords(code).message_weights
        yield "ber", {w: ones[w] / code.dimension for w in ones}


def _sphere(link: Profile) -> Iterator[Curve]:
    n, lattice, points = link.dimensions, link.lattice, link.constellation
    if link.channel.fades or not lattice:
        return
    outside = partial(formulas.sphere_bound, n, core_of(lattice).unit_area)
    if not points:
        yield Curve("bler", outside)
    elif not (points.receiver.keeps_inside or points.receiver.shrinks):
        # Noise that wraps round the constellation onto the same point causes no error, so a bound
        # on its probability is subtracted.
        around = partial(formulas.beyond, n, 4 ** (points.bits_per_dim - 1) * lattice.min_norm)
        yield Curve("bler", lambda sigma: max(outside(sigma) - around(sigma), 0))


def _cone(link: Profile) -> Iterator[Curve]:
    """Yield Shannon's sphere-packing bound, which holds for codes whose words have equal energy."""
    if link.has_equal_energies and link.channel.is_awgn and link.bits_per_dim and link.energy:
        n = link.dimensions
        angle = formulas.cone_angle(n, n * link.bits_per_dim)
        yield Curve("bler", partial(formulas.sphere_packing_bound, n, angle, link.energy))


def _finite_length(name: Name, link: Profile) -> Iterator[Curve]:
    if link.bits and (mapper := link.bits.modem.mapper).is_antipodal and link.channel.is_awgn:
        rate = partial(finite_length.BOUNDS[name], link.bits.code.length, link.bits.code.dimension)
        yield Curve("bler", lambda sigma: rate(sigma / mapper.amplitude))


def _decoded_lattice(link: Profile) -> Lattice | None:
    """Return the link's lattice, if the receiver errs only when its closest point is wrong."""
    is_scaled = link.receiver and link.receiver.shrinks
    return link.lattice if link.subject.exact and not is_scaled else None


def _cubic_spacing(lattice: Lattice, channel: Channel) -> float | None:
    """Return the length of the basis vectors if they are orthogonal and equally long, else None.

    Fading acts along the coordinate axes, so with it each vector must also lie along its own.
    """
    squares = norms(basis := core_of(lattice).working_basis)
    cubic = is_rectangular(basis) and np.ptp(squares) < 1e-12 * squares[0]
    if channel.fades:
        cubic = cubic and np.count_nonzero(basis) == basis.shape[1] == len(basis)
    return math.sqrt(squares[0]) if cubic else None
