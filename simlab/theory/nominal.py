"""The nominal coding gain, which a link approaches on AWGN as the noise vanishes."""

import math

from simlab.errors import InputError
from simlab.links.profile import BitProfile, Profile
from simlab.plugins.decodable import core_of

_QUICK_WEIGHTS = 26  # A walk through 2^26 codewords takes under a second.


def nominal_db(link: Profile) -> float | None:
    """Return the gain over BPSK in Eb/N0, or over Z^n in VNR, or None if it is not known."""
    lattice = link.lattice if link.subject.exact else None
    if not (link.bits_per_dim and link.energy):
        return lattice.nominal_gain_db if lattice else None
    squared_distance = _of_code(link, link.bits) if link.bits else lattice and lattice.min_norm
    if not squared_distance:
        return None
    return 10 * math.log10(squared_distance * link.bits_per_dim / (4 * link.energy))


def _of_code(link: Profile, bits: BitProfile) -> float | None:
    """Return the squared distance that decides a code's errors at high SNR."""
    code, mapper, is_hard = bits.linear, bits.modem.mapper, bits.decides_hard
    if bits.is_uncoded and (bits.code.exact or is_hard):
        return mapper.least_squared_distance
    if not (code and mapper.is_antipodal and (is_hard or link.why_not_ml is None)):
        return None
    is_quick = (
        min(code.dimension, code.length - code.dimension) <= _QUICK_WEIGHTS - code.length // 256
    )
    if not (known := code if is_quick else core_of(code).structure.spectrum):
        return None
    try:
        distance = known.min_distance
    except InputError:
        return None
    # Hard decisions first fail at the lightest pattern that is not always corrected.
    flipped = (distance + 1) // 2 if is_hard else distance
    return mapper.least_squared_distance * flipped
