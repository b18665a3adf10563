"""MacKay's alist format for sparse binary matrices.

Its lines hold: the columns and rows; the largest column and row weights; the column weights; the
row weights; then, counted from 1 and perhaps padded with zeros, the rows of each column's ones and
the columns of each row's ones. A short form has only the first two lines and the column lists.
"""

import re

import numpy as np
from scipy.sparse import csr_array

from simlab.base.sparse_bits import from_lists
from simlab.formats import cells
from simlab.formats.cells import Line
from simlab.formats.contents import MOST_SIDE
from simlab.formats.requests import Request

_WHOLE_NUMBER = re.compile("-?[0-9]{1,9}")
_Lists = list[tuple[int, list[int]]]


def recognises(lines: list[Line]) -> bool:
    """Return whether the first line has two whole numbers, and the rest is no matrix of bits."""
    texts = [text for _, text in cells.significant(lines) if text.strip()]
    return (
        bool(texts)
        and bool(re.fullmatch(r"\d++\s++\d++", texts[0].strip()))
        and any(re.search("[2-9]", text) for text in texts)
    )


def read(lines: list[Line], request: Request) -> csr_array:
    lists = whole_numbers(lines, request, "an alist")
    if len(lists) < 2 or len(lists[0][1]) != 2 or min(min(numbers) for _, numbers in lists) < 0:
        raise request.error("an alist begins with its columns and rows, and has no negative number")
    columns, rows = lists[0][1]
    if max(columns, rows) > MOST_SIDE:
        raise request.error(f"is {rows} × {columns}, past the limit of {MOST_SIDE:,} a side")
    has_weights = [len(numbers) for _, numbers in lists[2:4]] == [columns, rows]
    if has_weights and len(lists) != 2 + columns:
        return _full(lists, request)
    # In the short form, only a blank line shows where a column is empty.
    blank: _Lists = [(line, [0]) for line, text in lines if not text.strip() and line > lists[1][0]]
    with_blanks = sorted(lists[2:] + blank)
    if len(lists) == 2 + columns:
        return csr_array(_ones(lists[2:], rows, request).T)
    if len(with_blanks) >= columns and not any(
        any(numbers) for _, numbers in with_blanks[columns:]
    ):
        return csr_array(_ones(with_blanks[:columns], rows, request).T)
    raise request.error(_wrong_count(lists))


def whole_numbers(lines: list[Line], request: Request, what: str) -> _Lists:
    """Parse each line that is not blank. `what` names the format in a message."""
    lists = []
    for line, text in cells.significant(lines):
        if not all(map(_WHOLE_NUMBER.fullmatch, text.split())):
            raise request.error(f"{what} holds only whole numbers", line)
        if text.strip():
            lists.append((line, [int(word) for word in text.split()]))
    return lists


def _full(lists: _Lists, request: Request) -> csr_array:
    """Read the form with weights, in which an empty list may be blank, zeros, or left out."""
    (columns, rows), weights = lists[0][1], lists[2][1] + lists[3][1]
    filled = [entry for entry in lists[4:] if any(entry[1])]
    if len(filled) != np.count_nonzero(weights):
        raise request.error(_wrong_count(lists))
    remaining = iter(filled)
    every = [next(remaining) if weight else (0, [0]) for weight in weights]
    by_columns, matrix = (
        _ones(every[:columns], rows, request),
        _ones(every[columns:], columns, request),
    )
    found = [*np.diff(by_columns.indptr), *np.diff(matrix.indptr)]
    if (matrix - by_columns.T).count_nonzero() or found != weights:
        raise request.error("its weights, column lists and row lists disagree")
    return matrix


def _wrong_count(lists: _Lists) -> str:
    columns, rows = lists[0][1]
    return (
        f"as an alist of {columns} columns and {rows} rows it should have {4 + columns + rows} "
        f"lines, or {2 + columns} in the short form, not {len(lists)}"
    )


def _ones(lists: _Lists, width: int, request: Request) -> csr_array:
    """Return a matrix with a row for each list, and ones at its indices, which count from 1."""
    rows = []
    for line, places in lists:
        if max(places) > width:
            raise request.error(f"index {max(places)} is above {width}", line)
        rows.append(sorted({place - 1 for place in places if place}))  # Zeros only pad a list.
    return from_lists(rows, width)
