"""How far the rounding of a typed matrix can move the lengths of a lattice's vectors.

A2 typed as (1, 0) and (0.5, 0.8660254) is, strictly, a lattice with four shortest vectors and two
that are longer by a few parts in a billion. Its author means them as one shell of six.
"""

import warnings
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from simlab.base.arrays import Floats
from simlab.errors import InputWarning

_FEWEST_DIGITS = 3  # Shorter numbers, such as 0.3 and 0.95, are taken to be meant exactly.
_CONVINCING_DIGITS = 5  # With this many digits, lengths rarely agree to the last by chance.
_MOST_BLUR = 0.01


class Rounding(NamedTuple):
    """The precision of a typed matrix.

    Squared lengths whose relative difference is within `blur` could be equal but for rounding.
    """

    blur: float = 0.0
    digits: int = 17  # The matrix was given to this many significant digits.


def of_basis(basis: Floats) -> Rounding:
    """Return the precision of a typed basis B.

    An error E in B changes a squared length by a fraction of at most 2·‖B⁺E‖.
    """
    errors, digits = _entry_errors(basis)
    return _rounding(2 * np.abs(np.linalg.pinv(basis)) @ errors, digits)


def of_gram(gram: Floats, basis: Floats) -> Rounding:
    """Return the precision of a typed Gram matrix BBᵀ, where B is `basis`.

    An error E in BBᵀ changes a squared length by a fraction of at most ‖B⁺EB⁺ᵀ‖.
    """
    errors, digits = _entry_errors(gram)
    inverse = np.abs(np.linalg.pinv(basis))
    return _rounding(inverse @ errors @ inverse.T, digits)


def as_meant(norms: list[float], rounding: Rounding, most: float) -> list[list[float]]:
    """Sort increasing squared lengths into shells, up to the shell that holds `most`.

    Lengths that the matrix's digits cannot tell apart get a warning. They share a shell if there
    are enough digits to make that the likely meaning.
    """
    groups: list[list[float]] = []
    for norm in norms:
        if groups and norm <= groups[-1][0] * (1 + rounding.blur):
            groups[-1].append(norm)
        elif norm <= most * (1 + rounding.blur):
            groups.append([norm])
    merged = rounding.digits >= _CONVINCING_DIGITS
    doubt = next((group for group in groups if len(group) > 1 or group[0] > most), None)
    if doubt:
        outcome = "are counted as equal" if merged else "are kept apart; give more digits if not"
        warnings.warn(
            f"the squared lengths {min(doubt[0], most):.12g} and {doubt[-1]:.12g} agree as far as "
            f"the {rounding.digits} digits of this lattice's matrix can tell, and {outcome}",
            InputWarning,
            stacklevel=4,
        )
    return groups if merged else [[norm] for norm in norms if norm <= most]


def _rounding(shares: Floats, digits: int) -> Rounding:
    """Set the blur to twice the norm of `shares`, since two lengths may move in opposite ways."""
    return Rounding(min(2 * float(np.linalg.norm(shares, 2)), _MOST_BLUR), digits)


def _entry_errors(matrix: Floats) -> tuple[Floats, int]:
    """Return half a unit in the last place of each entry, and the most digits that any has.

    Whole numbers and short binary fractions are exact. The others may have been printed to so many
    decimals or to so many significant digits, and the coarser of the two is assumed.
    """
    rounded = matrix * 2**10 % 1 != 0
    values = np.unique(np.abs(matrix[rounded]))
    with np.errstate(over="ignore"):
        single = values.astype(np.float32)
    typed = [Decimal(str(value)) for value in (single if (single == values).all() else values)]
    digits = max((len(number.as_tuple().digits) for number in typed), default=0)
    if digits < _FEWEST_DIGITS:
        return np.zeros_like(matrix), Rounding().digits
    last_decimal = min(int(number.as_tuple().exponent) for number in typed)
    leading = np.floor(np.log10(np.abs(matrix[rounded])))
    errors = np.zeros_like(matrix)
    errors[rounded] = 0.5 * 10.0 ** np.maximum(last_decimal, leading - digits + 1)
    if (single == values).all():
        errors[rounded] = np.maximum(errors[rounded], np.abs(matrix[rounded]) * 2.0**-24)
    return errors, digits
