"""AFF3CT's .qc format for quasi-cyclic parity checks.

The first line holds the columns and rows of a base matrix, and the size Z of a block. Each entry
of that matrix is −1 for a block of zeros, or else the right shift of a Z × Z identity matrix. A
last line may have a 0 for each block of columns that is punctured.
"""

import re
from dataclasses import replace

import numpy as np

from simlab.base.sparse_bits import lifted
from simlab.formats import alist, cells
from simlab.formats.cells import Line
from simlab.formats.contents import Contents, check_sides
from simlab.formats.requests import Request, Use


def recognises(lines: list[Line]) -> bool:
    rows = [text.split() for _, text in cells.significant(lines) if text.strip()]
    if len(rows) < 2 or not re.fullmatch(r"([1-9][0-9]{0,5} ){3}", " ".join([*rows[0], ""])):
        return False
    columns, height, size = map(int, rows[0])
    return size > 1 and len(rows) - height in (1, 2) and {len(row) for row in rows[1:]} == {columns}


def read(lines: list[Line], request: Request, use: Use) -> Contents:
    lists = alist.whole_numbers(lines, request, "a .qc file")
    if not lists or len(lists[0][1]) != 3 or min(lists[0][1]) < 1:
        raise request.error("a .qc file begins with its columns, its rows and the size of a block")
    columns, rows, size = lists[0][1]
    check_sides((rows * size, columns * size), request)
    if len(lists) - rows not in (1, 2):
        raise request.error(f"should have {rows} rows after its first line, not {len(lists) - 1}")
    for line, shifts in lists[1 : 1 + rows]:
        if len(shifts) != columns or min(shifts) < -1:
            raise request.error(f"should hold {columns} shifts, each of at least −1", line)
    if max(max(shifts) for _, shifts in lists[1 : 1 + rows]) >= size:
        request.doubt(f"has shifts beyond its blocks of {size}, which are taken modulo that")
    if len(lists) == 1 + rows > 2 and set(lists[-1][1]) <= {0, 1} and -1 in lists[-2][1]:
        request.doubt(
            "is read as the last row, but looks like a pattern of puncturing", lists[-1][0]
        )
    punctured: list[int] = []
    for line, pattern in lists[1 + rows :]:
        if len(pattern) != columns or not set(pattern) <= {0, 1}:
            raise request.error(
                f"follows the {rows} rows, but is no pattern of {columns} ones and zeros", line
            )
        punctured = np.flatnonzero(np.repeat(pattern, size) == 0).tolist()
        if punctured and not use.takes_puncturing:
            request.doubt("the puncturing is not applied; the code `ldpc` does that", line)
    with request.at(None):
        matrix = lifted(np.array([shifts for _, shifts in lists[1 : 1 + rows]]), size)
    notes = [f"{len(punctured):,} columns punctured"] if punctured else []
    return replace(Contents.of_matrix(matrix, request), punctured=punctured, notes=notes)
