"""What stands above and beside the numbers of a table: titles, a header and row names.

Whatever is left out must be plainly not data. Where that is in doubt the user is told, and a line
that may be a damaged row stays in, for the parser to refuse.
"""

import itertools
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from simlab.formats import cells
from simlab.formats.requests import Request, Use

_FUNCTION = r"(?:\w++\.)?(?:sqrt|cbrt|sin|cos|tan|exp|log|ln|power|rational)[(\[{]"
_FORMULA = re.compile(
    rf"[-+−(\[\\]*+\.?\d|[-−][\w\\(]|\\?{_FUNCTION}|(?:pi|π)$|.*?(?:[*^√]|/\d)", re.IGNORECASE
)
_R_NAME = re.compile(r"\[(?:,\d++|\d++,)\]")
_UNNAMED = re.compile(r"|Unnamed: \d++(\.\d++)?|\.\.\.1")
_INDEX = re.compile(r"(row|index|idx|id|no|nr|n|i|k|sample|vector|word)s?\.?", re.IGNORECASE)
_SUMMARY = re.compile(r"totals?|sum|mean|average", re.IGNORECASE)
_QUOTED_NUMBER = re.compile(r'\s*+"\d++"')


class Row(NamedTuple):
    line: int
    text: str
    cells: list[str]


@dataclass
class Layout:
    """Where the numbers of a table are."""

    rows: list[Row]  # These are the first rows of numbers.
    header: Row | None = None
    skipped: int = 0  # So many columns on the left hold names, or nothing.
    notes: list[str] = field(default_factory=list)


def find(head: list[Row], request: Request, use: Use) -> Layout:
    """Find the layout from the first lines of a table, none of which is empty."""
    if not head:
        return Layout([])
    shapes = Counter(
        _shape(row.cells) for row in reversed(head) if any(map(cells.is_value, row.cells))
    )
    width, is_named = shapes.most_common(1)[0][0] if shapes else (len(head[-1].cells), False)
    start = next((i for i, row in enumerate(head) if not _is_heading(row.cells, width)), len(head))
    if start == len(head):
        is_damaged = any(re.search(r"\d", row.text) for row in head[-1:]) and not request.header
        return Layout(head[-1:] if is_damaged else [])
    above, layout = head[start - 1] if start else None, Layout(head[start:])
    if above and len(above.cells) == width and request.header is not False:
        layout.header = above
    elif request.header or (request.header is None and _is_header(layout.rows, request, use)):
        above = layout.header = layout.rows.pop(0)
    if layout.rows and request.columns is None:
        layout.skipped = _columns_to_skip(layout, above, is_named, request, use)
    return layout


def _shape(found: list[str]) -> tuple[int, bool]:
    return len(found), len(found) > 1 and is_name(found[0])


def is_name(cell: str) -> bool:
    """Return whether a cell is text, and neither a number, a missing number nor a formula."""
    if _R_NAME.fullmatch(cell):
        return True
    return bool(cell) and not cells.is_value(cell) and not _FORMULA.match(cell)


def _is_heading(found: list[str], width: int) -> bool:
    """Return whether a line is a title or a header, above rows of so many cells."""
    filled = [cell for cell in found if cell]
    if len(found) == width:
        return all(map(is_name, filled))
    if not any(re.search(r"\w", cell) for cell in filled):
        return True  # It is a rule, such as a line of dashes.
    is_labelled_row = len(found) == width + 1 > 2 and all(map(cells.is_value, found[1:]))
    is_decorated = not re.search(r"\w", filled[0]) and not cells.is_value(filled[0])
    starts_with_word = filled[0][0].isalpha() and not re.match(_FUNCTION, filled[0], re.IGNORECASE)
    is_prose = is_decorated or is_name(filled[0]) or (starts_with_word and len(filled) > 1)
    return is_prose and not is_labelled_row and not cells.is_value(filled[0])


def _counts(found: list[str], first: int) -> bool:
    return all(cell == str(number) for number, cell in enumerate(found, first))


def _are_fractional(rows: list[Row], first: int = 0) -> bool:
    """Return whether most cells, from a column on, are written with a decimal mark."""
    marked = [bool(re.search("[.,eE]", cell)) for row in rows for cell in row.cells[first:]]
    return 2 * sum(marked) > len(marked)


def _is_header(rows: list[Row], request: Request, use: Use) -> bool:
    """Return whether the first row only numbers the columns, as pandas does by default."""
    top, *later = rows
    if not later or (use.role == "information_positions" and len(top.cells) == 1):
        return False  # A column of positions often begins with 0.
    found, width, firsts = top.cells, len(later[0].cells), [row.cells[0] for row in later]
    if len(found) == width - 1 and _counts(
        found, 0
    ):  # It stands above an index, as in print(frame).
        return top.text[0].isspace() or (width > 3 and _counts(firsts, 0))
    if _has_quoted_names(found) and not any(_is_quoted(row.cells[-1]) for row in later):
        request.doubt(
            f"its numbers are quoted, so it is read as a header; to settle that, give "
            f"{request.option('header', True)} or {request.option('header', False)}",
            top.line,
        )
        return True
    if len(found) != width:
        return False
    has_corner = not found[0] or is_name(found[0])
    if has_corner and width > 1 and all(firsts):
        is_indexed = _counts(firsts, 0) or _counts(firsts, 1) or all(map(is_name, firsts))
        numbers = list(itertools.dropwhile(_UNNAMED.fullmatch, found))
        if not found[0] and (_counts(numbers, 0) or (is_indexed and _counts(found[1:], 1))):
            return True
        if not (is_indexed and _counts(found[1:], 0) and width > 2):
            return False
    elif not _counts(found, 0):
        if width > 3 and _counts(found, 1) and _are_fractional(later):
            _doubt_header(top, request, is_header=False)
        return False
    elif (use.is_often_square and len(rows) == width) or (use.is_matrix and use.bits and width < 3):
        return False
    is_header = _are_fractional(later) or (
        width > 2 and len(top.text.split()) in (1, 1 + top.text.count("\t"))
    )
    is_header = is_header or (use.bits and use.is_matrix)
    _doubt_header(top, request, is_header=is_header)
    return is_header


def _is_quoted(cell: str) -> bool:
    return bool(cells.SINGLE_QUOTED.fullmatch(cell))


def _has_quoted_names(found: list[str]) -> bool:
    """Return whether some cells are numbers in single quotes, and none is a bare number."""
    return any(map(_is_quoted, found)) and all(_is_quoted(c) or is_name(c) for c in found if c)


def _doubt_header(row: Row, request: Request, *, is_header: bool) -> None:
    readings = ["the numbers of the columns", "a row"][:: 1 if is_header else -1]
    request.doubt(
        f"read as {readings[0]}, not as {readings[1]}; to settle that, give "
        f"{request.option('header', True)} or {request.option('header', False)}",
        row.line,
    )


def _columns_to_skip(
    layout: Layout, above: Row | None, is_named: bool, request: Request, use: Use
) -> int:
    """Count the columns on the left that are empty, or hold the names of the rows."""
    rows, header = layout.rows, layout.header
    margin = min(
        next(i for i, cell in enumerate(row.cells) if cell) for row in [*rows, header or rows[0]]
    )
    if margin:
        rows = [row._replace(cells=row.cells[margin:]) for row in rows]
        above = above and above._replace(cells=above.cells[margin:])
    names, width = above.cells if above else [], len(rows[0].cells)
    unnamed = 0
    if header and len(names) == width:
        unnamed = next((i for i, name in enumerate(names) if not _UNNAMED.fullmatch(name)), 0)
    if unnamed or (width > 1 and _has_row_names(rows, names, bool(header), is_named, request, use)):
        layout.notes.append("row names left out")
        for row in rows[-1:] if _SUMMARY.fullmatch(rows[-1].cells[0]) else ():
            request.doubt(f"the row {cells.shown(row.cells[0])} is read like any other", row.line)
        return margin + (unnamed or 1)
    return margin


def _has_row_names(
    rows: list[Row], above: list[str], has_header: bool, is_named: bool, request: Request, use: Use
) -> bool:
    """Return whether the first column names the rows. `above` is the line just before them."""
    firsts, width = [row.cells[0] for row in rows], len(rows[0].cells)
    is_square = use.is_often_square and len(rows) == width
    fix = (
        f"to settle that, give {request.option('columns', f'2-{width}')} or "
        f"{request.option('columns', f'1-{width}')}"
    )
    if is_named and all(map(is_name, firsts)) and (len(rows) > 1 or above):
        if is_square and not above:
            request.doubt(f"column 1 is read as the names of the rows; {fix}")
        return True
    if (
        len(rows) > 1
        and _has_quoted_names(firsts)
        and not any(_is_quoted(row.cells[-1]) for row in rows)
    ):
        request.doubt(f"column 1 is quoted, so it is read as the names of the rows; {fix}")
        return True
    if not all(first.isdigit() for first in firsts) or len(set(firsts)) < len(firsts):
        return False
    # R quotes the names of the rows, and not the numbers.
    if all(_QUOTED_NUMBER.match(row.text) and row.text.count('"') == 2 for row in rows):
        return True
    counts = len(rows) > 1 and (_counts(firsts, 0) or _counts(firsts, 1))
    is_fractional = _are_fractional(rows, 1)
    if has_header and (len(above) == width - 1 or not is_name(above[-1])):
        return len(above) == width - 1 or is_name(above[0])
    lacks_a_name = len(above) == width - 1 and not is_square and (counts or is_fractional)
    is_called_index = has_header and bool(_INDEX.fullmatch(above[0]))
    is_index = counts and (
        is_called_index or len(rows) > 3 or (is_fractional and (has_header or len(rows) > 2))
    )
    if lacks_a_name or (is_index and use.width == width - 1):
        if not (counts and lacks_a_name and width > 2):
            request.doubt(f"column 1 is read as the numbers of the rows, and left out; {fix}")
        return True
    if is_index and use.role != "information_positions":  # There it gives the ranks.
        request.doubt(f"column 1 counts the rows, but is read as a coordinate; {fix}")
    return False
