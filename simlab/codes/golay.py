"""The binary Golay codes, in the coordinates of the paper (the MOG) or of a radio standard."""

import functools
import re

import numpy as np

from simlab.base.arrays import Bits, Closest, Floats, read_only
from simlab.codes import gf2, golay_recognition, golay_standards
from simlab.codes.code import Code, built_code
from simlab.codes.structure import Structure
from simlab.errors import InputError, choice
from simlab.kernels.codes import golay as kernel
from simlab.kernels.codes import golay_soft
from simlab.plugins.registering import register_code, register_decoder

NAMES = ("golay24", "golay23")

# (7): in a word of the sextet code, an even number of the six blocks of four are all ones.
SEXTET_CODE = np.repeat(np.eye(6, dtype=np.uint8)[1:] | gf2.from_text("100000"), 4, axis=1)
# (31): with the sextet code, these generate the Golay code.
SEXTET_GLUE = gf2.from_text(
    "1100 1100 1100 1100 0000 0000",
    "1010 1010 1010 1010 0000 0000",
    "1010 1001 1100 0000 1100 0000",
    "1001 1100 1010 0000 1010 0000",
    "0111 1000 1000 1000 1000 1000",
    "0000 0000 1100 1100 1100 1100",
    "0000 0000 1010 1010 1010 1010",
)
# (34): these generate the Golay code together with (4), in which each block of eight is constant.
TRIO_GLUE = np.vstack(
    [SEXTET_GLUE, gf2.from_text("1111 0000 1111 0000 0000 0000", "1100 1010 1001 0000 1001 0000")]
)


class Arrangement:
    """The place in one code's words of each of the paper's 24 coordinates."""

    def __init__(self, embedding: golay_recognition.Embedding) -> None:
        self.coordinates = np.array(embedding.coordinates)
        sources = np.full(24, kernel.PUNCTURED, np.uint8)
        sources[self.coordinates] = range(len(self.coordinates))
        sources[list(embedding.shortened)] = kernel.SHORTENED
        # This is the kernel's argument of that name, which is None for the paper's own order.
        self.sources = None if embedding.coordinates == tuple(range(24)) else sources

    def closest(self, received: Floats) -> Floats:
        return kernel.closest(received, self.sources)

    def through(self, function: Closest, rows: Floats) -> Floats:
        """Apply a function of 24 values in the paper's order, for a code that is not shortened.

        A punctured coordinate gets a zero, which favours neither sign (§2.8 and §3.3).
        """
        if self.sources is None:
            return function(rows)
        whole = np.zeros((len(rows), 24), rows.dtype)
        whole[:, self.coordinates] = rows
        return function(read_only(whole)).take(self.coordinates, axis=1)


@register_code("golay24")
def golay24(standard: str | None = None) -> Code:
    """The extended (24, 12, 8) Golay code. `standard` is m17, irig106, ale or ax100."""
    return _named(24, standard)


@register_code("golay23")
def golay23(standard: str | None = None) -> Code:
    """The perfect (23, 12, 7) code: golay24 without its last place, or the `standard` codec2."""
    return _named(23, standard)


def arrangement_of(generator: Bits) -> Arrangement | None:
    """Recognise a Golay code whose places are permuted, shortened or punctured."""
    return _arrangement(generator.tobytes(), generator.shape[1])


@functools.lru_cache(256)
def _arrangement(entries: bytes, length: int) -> Arrangement | None:
    generator = np.frombuffer(entries, np.uint8).reshape(-1, length)
    if np.array_equal(generator, _generator()[:, :length]):
        return Arrangement(golay_recognition.Embedding(tuple(range(length))))
    embedding = golay_recognition.find(generator, _generator())
    return None if embedding is None else Arrangement(embedding)


def arrangement_of_named(code: Code) -> Arrangement:
    """Return the arrangement of golay24 or golay23, in any standard."""
    arrangement = arrangement_of(code.generator)
    assert arrangement
    return arrangement


def _named(length: int, standard: str | None) -> Code:
    generator = _generator()[:, :length]
    if standard is not None:
        known, other = golay_standards.BY_LENGTH[length], 47 - length
        name = re.sub(r"[-_ ]", "", str(standard).lower())
        if name in golay_standards.BY_LENGTH[other]:
            raise InputError(f"{name} has words of {other} bits; use golay{other}", key="standard")
        generator = np.asarray(known[choice("standard", name, list(known))](), np.uint8)
    arrangement = arrangement_of(generator)
    assert arrangement
    structure = Structure(
        max_log=functools.partial(arrangement.through, _max_log),
        trellis_order=None if standard is None else arrangement.coordinates.argsort(),
    )
    return built_code(generator, structure)


@functools.cache
def _generator() -> Bits:
    return read_only(gf2.echelon(np.vstack([SEXTET_CODE, SEXTET_GLUE]))[0])


@functools.cache
def _triples() -> Bits:
    return golay_soft.triples_of(gf2.span(_generator()))


def _max_log(llrs: Floats) -> Floats:
    golay_soft.max_log(llrs, _triples(), found := np.empty_like(llrs))
    return found


@register_decoder("fast", code=NAMES, exact=True, design=arrangement_of_named)
def fast(arrangement: Arrangement, received: Floats) -> Floats:
    """The search over three blocks of eight of §3.2, with SIMD instructions."""
    return arrangement.closest(received)
