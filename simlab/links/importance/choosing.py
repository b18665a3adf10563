"""Which importance sampler serves a link, or why none does."""

from simlab.codes.decoders.hard import is_hard
from simlab.errors import InputError
from simlab.links.importance import codewords, constellations, flips, lattices, symbols
from simlab.links.importance.events import RareEventsAt
from simlab.links.profile import BitProfile, Profile, why_inexact


def sampler_for(link: Profile) -> RareEventsAt:
    """Prepare importance sampling, or raise an InputError that says why it is not valid."""
    if link.bits:
        return _for_code(link, link.bits)
    if not link.lattice:
        raise InputError(f"the neighbours of a word of {link.subject.name} cannot be listed")
    if not (points := link.constellation):
        return lattices.around_lattice_points(link.lattice, link.channel)
    if points.receiver.shrinks:
        raise InputError("the mmse receiver's errors need not cross halfway to a neighbour")
    if samples_pairs(link):
        lattices.check_samplable(link.lattice, link.channel)
        return constellations.between_pairs(points)
    contains = points.contains if points.receiver.searches else None
    return lattices.around_lattice_points(link.lattice, link.channel, contains)


def samples_pairs(link: Profile) -> bool:
    """Whether the sampler draws from the pairs of a constellation's own points."""
    if not ((points := link.constellation) and points.receiver.keeps_inside):
        return False
    return points.bits_per_dim < 1 and points.code.size <= constellations.MOST_POINTS


def _for_code(link: Profile, bits: BitProfile) -> RareEventsAt:
    code, mapper, channel = bits.linear, bits.modem.mapper, link.channel.as_gaussian
    if not (bits.code.exact or is_hard(bits.code)):
        raise InputError(str(why_inexact(bits.code)))
    if code is None:
        raise InputError(f"{bits.code.name} is not linear")
    if bits.crossover:
        return flips.around_codewords(code, bits.crossover)
    if not channel:
        raise InputError("it has no sampler of erasures")
    if bits.is_uncoded and (mapper.bits_per_row > 1 or not bits.are_independent):
        return symbols.near_thresholds(mapper, code.length, channel)
    if not mapper.is_antipodal:
        raise InputError(f"the errors of a code on {mapper.name} have no simple form")
    if not bits.are_independent:
        raise InputError("several bits share each gain")
    if bits.modem.soft_bits:
        raise InputError("quantized values can cause an error short of halfway to a neighbour")
    return codewords.around_codewords(code, channel, mapper.amplitude)
