"""How one table writes its numbers: the decimal mark, the thousands marks, and dots for zeros."""

import re
from collections.abc import Sequence
from typing import Any

from simlab.errors import InputError
from simlab.formats import cells
from simlab.formats.requests import Request, Use

_SIMPLE_ROW = re.compile(r"[-+.\deE,; \t]*+", re.ASCII)
_LONG_WHOLE = re.compile(r"(?<![.\d])\d{16}")
_BITS = re.compile(r"[01]++")
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}([.,'’\s])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d++)?")
_OTHER = {".": ",", ",": "."}


class Notation:
    """A parser of rows, which keeps to one decimal mark throughout a file.

    `sample` holds the cells at the start of the table, and `mark` is what splits its lines.
    """

    def __init__(self, request: Request, use: Use, mark: str | None, sample: Sequence[str]) -> None:
        self._request, self._mark, self.decimal = request, mark, request.decimal
        self._has_bit_runs = use.bits and use.is_matrix and mark in (None, "\t")
        if use.role == "information_positions":  # No position has eight digits, so this is a mask.
            self._has_bit_runs = all(len(cell) >= 8 and _BITS.fullmatch(cell) for cell in sample)
        self._is_complex = use.role in ("array", "vectors") and any(map(cells.is_complex, sample))
        # GAP prints the zeros of a matrix as dots. Beside fractions, a dot is a missing value.
        # In a base matrix of shifts, it would mean a block of zeros and not the shift 0.
        is_whole = mark is None and all(cell == "." or cell.isdigit() for cell in sample)
        self._dot_is_zero = is_whole and use.role != "base"
        self._settle(sample)

    def quick_row(self, text: str) -> list[float] | None:
        """Parse a line of plain numbers at once, or return None if it needs a closer look."""
        if self._is_complex or self._has_bit_runs or not _SIMPLE_ROW.fullmatch(text):
            return None
        if ("." in text and self.decimal != ".") or _LONG_WHOLE.search(text):
            return None
        try:
            return list(map(float, text.split(self._mark))) or None
        except ValueError:
            return None

    def row(self, found: Sequence[str]) -> list[Any]:
        """Parse cells as floats, or as complex numbers if the table has any."""
        if self._has_bit_runs:
            runs = list(map(cells.in_ascii, found))
            if all(map(_BITS.fullmatch, runs)):
                return [float(digit) for run in runs for digit in run]
        self._settle(found)
        parse = cells.complex_number if self._is_complex else cells.number
        return [
            0.0 if cell == "." and self._dot_is_zero else parse(self._plain(cell)) for cell in found
        ]

    def _plain(self, cell: str) -> str:
        """Drop a cell's thousands marks, and refuse it if it has the other decimal mark."""
        grouped = _THOUSANDS.fullmatch(cell)
        if grouped and grouped[1] != self.decimal:
            cell = cell.replace(grouped[1], "")
        if self.decimal and _OTHER[self.decimal] in cell and cells.is_value(cell) and cell != ".":
            raise InputError(f'{cells.shown(cell)} does not have the decimal mark "{self.decimal}"')
        return cell

    def _settle(self, found: Sequence[str]) -> None:
        """Fix the decimal mark, if it is still open and these cells have a point or a comma."""
        if self.decimal:
            return
        marked = [cell for cell in found if ("." in cell or "," in cell) and cell != "."]
        marked = [cell for cell in marked if cells.is_value(cell)]
        for cell in marked:
            grouped = _THOUSANDS.fullmatch(cell)
            if grouped and (grouped[2] or cell.count(grouped[1]) > 1):
                self.decimal = grouped[2] or _OTHER.get(grouped[1])
                return
        commas, points = ([cell for cell in marked if sign in cell] for sign in ",.")
        option = self._request.option
        fix = f"give {option('decimal', 'point')} or {option('decimal', 'comma')}"
        if commas and (points or all(map(_THOUSANDS.fullmatch, commas))):
            message = f"in {cells.shown(commas[0])} the comma may mark thousands or decimals"
            if points or self._mark == ",":
                raise InputError(f"{message}; {fix}")
            self._request.doubt(f"{message}, and is read as decimals; {fix}")
        elif (
            self._mark == ";"
            and 0 < len(points) < len(found)
            and all(map(_THOUSANDS.fullmatch, points))
        ):
            # Had they been printed to three decimals, every cell would have a point.
            message = f"in {cells.shown(points[0])} the point may mark thousands or decimals"
            self._request.doubt(f"{message}, and is read as decimals; {fix}")
        self.decimal = "," if commas else "." if points else None
