"""Matrices written out row by row: plain, as CSV, or in the brackets of fplll, NumPy or MATLAB."""

import itertools
import re
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from simlab.errors import InputError, InputWarning
from simlab.formats import cells

# A line is its number in the file, counted from 1, and its text.
Line = tuple[int, str]

_HEAD = 50  # The layout of a file is judged from this many lines at its start.
_MAX_ROW = 1 << 24  # A row in brackets may have at most this many characters.
_BIT_ROW = re.compile(r"[01\s]*")
_SIMPLE_ROW = re.compile(r"[-+.\deE ]*|[-+.\deE,]*|[-+.\deE\t]*", re.ASCII)
_LONG_WHOLE = re.compile(r"(?<![.\d])\d{16}")
_ASSIGNMENT = re.compile(r"^\s*(?:[A-Za-z]\w*\s*=\s*)?(?:(?:np\.)?array\()?(?=\[)")


def significant(lines: Iterable[str]) -> Iterator[Line]:
    """Yield each line with its number and without its comment, skipping those left empty."""
    numbered = ((number, cells.without_comment(line)) for number, line in enumerate(lines, 1))
    return (line for line in numbered if line[1])


def typed_row(row: Any, bits: bool) -> Any:
    """Parse the text in a matrix row, or in a vector's entry, as typed in an experiment file.

    With `bits`, a run of digits such as 1101 is a row of bits.
    """
    # YAML reads an unquoted row such as 1101 as an integer.
    if bits and type(row) is int and row > 1 and _BIT_ROW.fullmatch(str(row)):
        row = str(row)
    if isinstance(row, str):
        values = _values(row, bits)
        return values if bits or len(values) != 1 else values[0]
    if isinstance(row, list | tuple):
        # YAML reads [1 2 3], with no commas, as a list of one string.
        if len(row) == 1 and isinstance(row[0], str):
            return _values(row[0], bits)
        return [cells.number(entry) if isinstance(entry, str) else entry for entry in row]
    return row


def rows(
    name: object, lines: Iterator[Line], *, bits: bool = False, pairs: bool = False
) -> Iterator[list[float]]:
    """Yield the rows of numbers in `lines`, which must all have the same length.

    Titles, a header and a column of row names are skipped. With `bits`, the digits of a row need no
    separator. With `pairs`, a complex cell gives two values. Error messages call the file `name`.
    """
    head, width, named = list(itertools.islice(lines, _HEAD)), None, False
    if head and _ASSIGNMENT.match(head[0][1]):
        head[0] = head[0][0], _ASSIGNMENT.sub("", head[0][1])
        nested = sum(text.count("[") for _, text in head) > 1
        body = _bracketed(name, itertools.chain(head, lines), nested)
    else:
        start, named = _headings(name, head)
        body = itertools.chain(head[start:], lines)
    for line_number, text in body:
        try:
            row = _values(text, bits, pairs, named)
            if len(row) != (width := width or len(row)):
                raise InputError(f"has {len(row)} values, but the first row has {width}")
        except InputError as error:
            raise InputError(f"{name}:{line_number}: {error}") from None
        yield row
    if not width:
        raise InputError(f"{name}: holds no numbers")


def _headings(name: object, head: list[Line]) -> tuple[int, bool]:
    """Return how many lines stand above the numbers, and whether the first column names rows.

    A line that might be a damaged row of numbers is left for `rows` to refuse.
    """
    try:
        table = [cells.split(text) for _, text in head]
    except InputError:
        return 0, False
    width = len(table[-1]) if table else 0
    for start, row in enumerate(table):
        values = [cells.is_value(cell) for cell in row]
        cornered = row[0] == "" != table[-1][0] and len(row) == width > 1
        if cornered and not any(values):
            return start + 1, True
        if cornered and row[1:] == [str(column) for column in range(width - 1)]:
            return start + 1, True  # This is the header that pandas writes with an index.
        if _numbers_columns(head[start][1], table[start + 1 :]):
            message = f"{name}:{head[start][0]}: read as the numbers of the columns, not as a row"
            warnings.warn(message, InputWarning, stacklevel=2)
            return start + 1, False
        title = len(row) != width and row[0].strip('"')[:1].isalpha() and not values[0]
        damaged = any(re.match(r"[-+−(]?\.?\d", cell) for cell in row) or any(values)
        if damaged and not title:
            return start, False
    return 0, False


def _numbers_columns(text: str, later: list[list[str]]) -> bool:
    """Return whether `text` is the header 0,1,2,... that pandas writes above fractions or bits."""
    width, others = text.count(",") + 1, set(itertools.chain(*later))
    unlike = others <= {"0", "1"} or all("." in cell or "e" in cell for cell in others)
    return width > 2 and text == ",".join(map(str, range(width))) and bool(others) and unlike


def _bracketed(name: object, lines: Iterator[Line], nested: bool) -> Iterator[Line]:
    """Yield the text of each row of a matrix in brackets, with the line number at which it ends.

    In nested brackets, a row may run over several lines. In a single pair, a semicolon or the end
    of a line ends it.
    """
    pending, depth, line_number = "", 0, 0
    for line_number, line in lines:
        depth += line.count("[") - line.count("]")
        line = re.sub(r"\]\s*\)\s*;?$", "]", line)
        *ended, pending = re.split(r"[\];]", f"{pending} {line}{'' if nested else ';'}")
        if len(pending) > _MAX_ROW:
            raise InputError(f"{name}:{line_number}: a row is longer than the limit of 16 MiB")
        for row in ended:
            if text := re.sub(r"[\[,]", " ", row).strip():
                yield line_number, text
    if depth or pending.strip(", "):
        raise InputError(f"{name}:{line_number}: the brackets do not match; is it cut short?")


def _values(line: str, bits: bool, pairs: bool = False, named: bool = False) -> list[float]:
    """Parse one line as numbers. With `named`, its first cell is a row name and is skipped."""
    if bits and not named and _BIT_ROW.fullmatch(line):
        return [int(digit) for digit in line if digit in "01"]
    if not named and _SIMPLE_ROW.fullmatch(line) and not _LONG_WHOLE.search(line):
        try:
            return list(
                map(float, line.split("," if "," in line else "\t" if "\t" in line else None))
            )
        except ValueError:
            pass
    return cells.numbers(cells.split(line.strip() if not named else line)[named:], pairs=pairs)
