"""MacKay's alist format for sparse binary matrices.

Its lines hold: the columns and rows; the largest column and row weights; the column weights; the
row weights; then, counted from 1 and perhaps padded with zeros, the rows of each column's ones and
the columns of each row's ones. A short form has only the first two lines and the column lists.
"""

import re
from pathlib import Path

import numpy as np

from simlab.base.arrays import Bits
from simlab.errors import InputError
from simlab.formats.dense import Line

Lines = list[Line]
_MAX_SIDE = 1 << 13


def begins_like_one(lines: Lines) -> bool:
    """Return whether the lines look like an alist, and not like a matrix of bits.

    The first line must hold two whole numbers, and some line must hold a digit above 1.
    """
    first = lines[0][1].strip()
    return bool(re.fullmatch(r"\d+\s+\d+", first)) and (
        any(re.search("[2-9]", line) for _, line in lines)
    )


def parse(path: Path, lines: Lines) -> Bits:
    """Return the matrix that the lines of an alist describe. `path` is for error messages."""
    for line_number, line in lines:
        if not re.fullmatch(r"(\d{1,9}(\s+|$))+", line.strip()):
            raise InputError(f"{path}:{line_number}: an alist holds only whole numbers")
    lists = [(line_number, [int(word) for word in line.split()]) for line_number, line in lines]
    columns, rows = lists[0][1]
    if max(columns, rows) > _MAX_SIDE:
        raise InputError(f"{path}: is {rows} × {columns}, past the limit of {_MAX_SIDE:,} a side")
    if len(lists) == 2 + columns:
        return _ones(path, lists[2:], rows).T
    if len(lists) != 4 + columns + rows:
        raise InputError(
            f"{path}: as an alist of {columns} columns and {rows} rows it should have "
            f"{4 + columns + rows} lines, or {2 + columns} in the short form, not {len(lists)}"
        )
    matrix = _ones(path, lists[4 : 4 + columns], rows).T
    by_rows = _ones(path, lists[4 + columns :], columns)
    weights = [matrix.sum(axis=axis).tolist() for axis in (0, 1)]
    if not np.array_equal(matrix, by_rows) or weights != [lists[2][1], lists[3][1]]:
        raise InputError(f"{path}: its weights, column lists and row lists disagree")
    return matrix


def _ones(path: Path, lists: list[tuple[int, list[int]]], width: int) -> Bits:
    """Return a matrix with a row for each list, and ones at its indices, which count from 1."""
    # An extra column takes the zeros that pad the lists, and is then dropped.
    matrix = np.zeros((len(lists), 1 + width), np.uint8)
    for row, (line_number, places) in zip(matrix, lists, strict=True):
        if max(places) > width:
            raise InputError(f"{path}:{line_number}: index {max(places)} is above {width}")
        row[places] = 1
    return matrix[:, 1:]
