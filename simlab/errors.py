"""The one error type for bad input, and the wording that its messages share."""

import difflib
import math
import numbers
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress


class InputError(ValueError):
    """Something that the user supplied is wrong. The command line then exits with status 2.

    A plugin may raise it too, to refuse a parameter or a code that it cannot handle.

    Parameters
    ----------
    message : str
        What is wrong, and if possible what to do about it.
    key : str, optional
        The name of the argument at fault, so that an experiment file can point at its line.

    Attributes
    ----------
    key : str or None
        That name.

    Examples
    --------
    >>> import simlab
    >>> simlab.code("goley24")
    Traceback (most recent call last):
    simlab.errors.InputError: unknown code "goley24"; did you mean "golay24"?
    """

    key: str | None
    """The name of the argument at fault, if there is just one."""

    def __init__(self, message: str, *, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


class InputWarning(UserWarning):
    """Something that the user supplied was usable, but perhaps not in the way that was meant.

    Examples
    --------
    To treat every such doubt as an error:

    >>> import warnings, simlab
    >>> with warnings.catch_warnings(action="error", category=simlab.InputWarning):
    ...     simlab.Lattice([[1, 0], [0.5, 0.866]]).kissing_number  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    simlab.errors.InputWarning: the squared lengths 0.999956 and 1 agree as far as ...
    """


def unknown(what: str, given: object, known: Iterable[str]) -> str:
    """Return a message that a name is unknown, with the nearest known name or else all of them.

    >>> unknown("code", "goley24", ["golay24", "uncoded"])
    'unknown code "goley24"; did you mean "golay24"?'
    """
    choices = list(known)
    nearest = difflib.get_close_matches(str(given).lower(), choices, n=1)
    hint = f'did you mean "{nearest[0]}"?' if nearest else f"choose from {', '.join(choices)}"
    hint = hint if choices else "there are none"
    return f'unknown {what} "{given}"; {hint}'


def choice(name: str, value: object, options: Sequence[str]) -> str:
    """Return `value` in lower case if it is one of `options`, and raise InputError otherwise."""
    if (word := str(value).strip().lower()) not in options:
        raise InputError(unknown(name, value, options), key=name)
    return word


def whole_number(name: str, value: object, low: int, high: float = math.inf) -> int:
    """Return `value` as an int if it is a whole number from `low` to `high`, or raise InputError.

    A float with a whole value, such as 1e6, is accepted, and so is text such as "15" or "0x83".
    """
    if isinstance(value, str):
        with suppress(ValueError):  # A leading zero is refused, since it may mean octal or bits.
            value = int(value.replace("−", "-"), 0)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if whole and low <= (number := int(value)) <= high:  # type: ignore[call-overload]
        return int(number)
    span = f"of at least {low}" if high == math.inf else f"from {low} to {high:,}"
    raise InputError(f"{name} must be a whole number {span}, not {value!r}", key=name)


def flag(name: str, value: object) -> bool:
    """Return `value` if it is true or false, and raise InputError otherwise."""
    if type(value).__name__ not in ("bool", "bool_"):  # NumPy has its own, under either name.
        raise InputError(f"{name} must be true or false, not {value!r}", key=name)
    return bool(value)


def real_number(
    name: str, value: object, low: float, high: float, *, is_open: bool = False
) -> float:
    """Return `value` as a float if it is a number from `low` to `high`, or raise InputError.

    Text such as "0.75" or "3/4" is accepted. With `is_open`, `low` itself is not.
    """
    if isinstance(value, str):
        with suppress(ValueError, ZeroDivisionError):
            top, _, bottom = value.replace("−", "-").partition("/")
            value = float(top) / float(bottom or 1)
    is_real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if is_real and low <= value <= high and not (is_open and value == low):  # type: ignore[operator]
        return float(value)  # type: ignore[arg-type]
    span = f"above {low:g} and at most {high:g}" if is_open else f"from {low:g} to {high:g}"
    raise InputError(f"{name} must be a number {span}, not {value!r}", key=name)


@contextmanager
def doubting(doubt: str | None) -> Iterator[None]:
    """Add any doubt about the input to an InputError in the block, or else warn of it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{error}. {doubt}" if doubt else str(error), key=error.key) from None
    if doubt:
        warnings.warn(doubt, InputWarning, stacklevel=3)


@contextmanager
def blamed_on(key: str) -> Iterator[None]:
    """Make any InputError in the block name `key` as the argument at fault."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error), key=key) from error.__cause__


def missing_extra(what: str, package: str, extra: str) -> str:
    """Return a message that says what to install.

    >>> missing_extra("an .xlsx file", "openpyxl", "files")
    "an .xlsx file needs openpyxl, which simlab's extra `files` has; run: pip install openpyxl"
    """
    return f"{what} needs {package}, which simlab's extra `{extra}` has; run: pip install {package}"
