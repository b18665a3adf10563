"""Slepian's permutation codes, which are decoded by sorting (the remark in §2.4)."""

import math

import numpy as np

from simlab.base.arrays import Floats, in_chunks, read_only, real_vectors
from simlab.codes.codebook import Codebook, CodebookCore
from simlab.codes.decoders.elementary import closest_even_weight, sign
from simlab.codes.limits import check_length
from simlab.errors import InputError, choice
from simlab.formats.matrices import Matrix, as_matrix
from simlab.plugins.decodable import core_of
from simlab.plugins.registering import register_code, register_decoder


class _PermutationCore(CodebookCore):
    levels: Floats  # The levels are sorted. Unless `signs` is "none", they are magnitudes.
    signs: str
    parity: float  # This is the product of the signs in the initial vector.

    def arrange(self, x: Floats) -> Floats:
        """Return the closest codewords: the largest level goes where x is largest, and so on."""
        order = np.argsort(x if self.signs == "none" else np.abs(x), axis=1, kind="stable")
        words = np.empty_like(x)
        np.put_along_axis(words, order, self.levels, axis=1)
        if self.signs == "all":
            words *= sign(x)
        if self.signs == "even":
            turned = np.where(np.arange(self.width) == 0, self.parity, 1)
            words *= closest_even_weight(x * turned) * turned
        return words + 0.0  # Adding 0 turns any −0 into 0.


class PermutationCode(Codebook):
    """All permutations of `levels`, with no sign changes, any, or an even number of them."""

    _core_type = _PermutationCore
    _core: _PermutationCore

    def __init__(self, levels: Floats, signs: str) -> None:
        # Changing the sign of a zero does nothing, so with a zero level "even" equals "all".
        signs = "all" if signs == "even" and not levels.all() else signs
        in_order = read_only(np.sort(levels if signs == "none" else np.abs(levels)))
        size = math.factorial(len(levels))
        for repeats in np.unique(in_order, return_counts=True)[1]:
            size //= math.factorial(repeats)
        free_signs = {"none": 0, "all": int(np.count_nonzero(levels)), "even": len(levels) - 1}
        energy = float(np.mean(levels**2))
        super().__init__(len(levels), size=size << free_signs[signs], energy=energy)
        self._core.levels, self._core.signs = in_order, signs
        self._core.parity = float(np.sign(levels).prod())

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        # White noise falls in each word's cell equally often, since the cells are congruent.
        return self._core.arrange(random.standard_normal((count, self.length)))


@register_code("permutation", linear=False)
def permutation(initial: Matrix, signs: str = "none") -> Codebook:
    """All arrangements of the real vector `initial`, with `signs` changed: none, all or even."""
    vector = as_matrix("initial", initial)
    if min(vector.shape) != 1:
        raise InputError(f"initial must be a vector, not of shape {vector.shape}", key="initial")
    check_length(vector.size)
    levels, peak = real_vectors("initial", vector.ravel().astype(np.float64), vector.size)
    if not 1e-30 <= peak <= 1e30:
        raise InputError(
            "the largest magnitude in initial must be from 1e-30 to 1e30", key="initial"
        )
    code = PermutationCode(levels, choice("signs", signs, ("none", "all", "even")))
    if code.size == 1:
        raise InputError("initial has only one arrangement, which carries nothing", key="initial")
    return code


@register_decoder("fast", code="permutation", exact=True)
def by_sorting(code: PermutationCode, received: Floats) -> Floats:
    """Sort the received values, and assign the levels in the same order."""
    return in_chunks(core_of(code).arrange, received, code.length)
