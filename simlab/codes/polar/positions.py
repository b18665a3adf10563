"""The user's own information positions: a list of them, a mask, or an order of reliability."""

import warnings

import numpy as np

from simlab.base.arrays import Integers
from simlab.codes import gf2
from simlab.errors import InputError, InputWarning
from simlab.formats.matrices import Matrix, as_matrix

_KEY = "information_positions"


def information_positions(given: Matrix, length: int, count: int | None) -> Integers:
    """Return the positions, sorted and counted from 0. `count` is how many are wanted, if known."""
    places = _places(_whole_numbers(given, length), length, count)
    mirrored = gf2.mirrored(places, length.bit_length() - 1)
    if _is_far_better(mirrored, places, length):
        _doubt(
            "would make a far better code with the bits of each position reversed, as in Arıkan's "
            "numbering; simlab numbers them as 5G does, so reverse them if they are in his"
        )
    return places


def _places(numbers: Integers, length: int, count: int | None) -> Integers:
    is_mask = (
        len(numbers) == length and numbers.max() <= 1 and (length > 2 or numbers[0] <= numbers[1])
    )
    if is_mask and not (length == 2 and count == 2 and numbers.sum() == 1):
        return _of_mask(numbers > 0, count)
    # A file may begin with the number of positions, which then stands out from their rising order.
    is_counted = len(numbers) > 2 and numbers[1] <= numbers[0] == len(numbers) - 1
    if is_counted and (np.diff(numbers[1:]) > 0).all() and count != len(numbers):
        _doubt(f"begins with {numbers[0]:,}, which is read as the count of the positions after it")
        numbers = numbers[1:]
    if len(np.unique(numbers)) < len(numbers):
        raise InputError(f"{_KEY} names a position twice; a mask would need {length:,} entries")
    is_order = np.ptp(numbers) == len(numbers) - 1 and numbers.min() <= 1
    if is_order and (len(numbers) >= length or count not in (None, len(numbers))):
        return _of_order(numbers - numbers.min(), length, count)
    places = _counted_from_0(np.sort(numbers), length)
    if count is not None and len(places) != count:
        raise InputError(f"{_KEY} has {len(places):,} positions, but {_needed(count)}")
    return places


def _whole_numbers(given: Matrix, length: int) -> Integers:
    given = sorted(given) if isinstance(given, set | frozenset) else given
    if is_bits := isinstance(given, str) and len(given) > 1 and set(given) <= set("01 "):
        given = [str(given)]
    table = as_matrix(_KEY, given, bits=is_bits).astype(float)
    if table.shape[1] == 2 < len(table) and (np.diff(table[:, 0]) == 1).all():
        table = table[:, 1:]  # The first column only numbers the rows, as in 5G's table.
    if min(table.shape) > 1 and table.size % length:  # A whole order may be wrapped into lines.
        raise InputError(f"{_KEY} must be one row or one column, not of shape {table.shape}")
    if (wrong := ~((table >= 0) & (table < 2**31) & (table == np.rint(table)))).any():
        raise InputError(f"{_KEY} must be whole numbers of at least 0, not {table[wrong][0]:g}")
    return table.ravel().astype(np.intp)


def _of_mask(mask: np.ndarray, count: int | None) -> Integers:
    """The last position is the most reliable and the first the least, which shows what 1 means."""
    if mask[0] and not mask[-1]:
        _doubt("is a mask that begins with 1 and ends with 0, so 1 is read as a frozen position")
        mask = ~mask
    if not mask.any() or (count is not None and mask.sum() != count):
        raise InputError(f"{_KEY} marks {mask.sum():,} positions, but {_needed(count or 1)}")
    return np.flatnonzero(mask)


def _of_order(order: Integers, length: int, count: int | None) -> Integers:
    """Take the most reliable. The last position is one of those, which shows the direction."""
    if count is None:
        raise InputError(f"{_KEY} ranks all the positions, so polar needs its dimension too")
    if len(order) < length or len(order).bit_count() > 1:
        raise InputError(
            f"{_KEY} ranks {len(order):,} positions, but an order must rank those of a length of "
            f"{length:,}, or of a greater power of 2"
        )

    def best(order: Integers) -> Integers:
        order = order[order < length]
        return np.sort(order[:count] if order.argmax() < order.argmin() else order[-count:])

    if _is_far_better(best(order.argsort()), best(order), length):
        _doubt(
            "is read as the positions in order of reliability, but would make a far better code as "
            "the rank of each position; if it is that, give its argsort"
        )
    return best(order)


def _is_far_better(other: Integers, places: Integers, length: int) -> bool:
    """Compare how many lie outside the best by polarization weight (He and others, 2017)."""
    levels = length.bit_length() - 1
    weights = gf2.digits(np.arange(length), levels) @ 2 ** (np.arange(levels) / 4)
    is_poor = weights < np.sort(weights)[-len(places)]
    return bool(is_poor[places].sum() > 1 + 2 * is_poor[other].sum())


def _counted_from_0(places: Integers, length: int) -> Integers:
    """A useful code has the last position, so the largest number shows where the count starts."""
    if places[-1] > length or (places[-1] == length and not places[0]):
        raise InputError(f"{_KEY} runs from {places[0]} to {places[-1]}, in a length of {length:,}")
    if places[-1] == length:
        return places - 1
    if places[-1] < length - 1:
        how = "look like the frozen positions" if places[0] <= 1 else "may count from 0 or from 1"
        _doubt(
            f"lacks the last position, which is the most reliable, so its numbers {how}; they are "
            "read as information positions, counted from 0, and a mask would leave no doubt"
        )
    return places


def _needed(count: int) -> str:
    return f"the dimension and any CRC take {count:,}"


def _doubt(message: str) -> None:
    warnings.warn(f"{_KEY} {message}", InputWarning, stacklevel=2)
