"""Parsers of a line into cells and a cell into a number, as a person or program may write them."""

import csv
import re
import unicodedata

from simlab.errors import InputError

TOO_LARGE = "holds a whole number above 2^53, which a float64 would round"
_UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
DECIMAL = re.compile(rf"[+-]?{_UNSIGNED}")
_COMPLEX = re.compile(rf"\(?(?:([+-]?{_UNSIGNED})(?=[+-]))?([+-]?{_UNSIGNED})[ij]\)?")
_FRACTION = re.compile(r"([+-]?\d{1,15})/(0*[1-9]\d{0,14})")
_MISSING = re.compile(r"[+-]?(nan|inf|infinity|∞)|n/?a|null|none|#.*|-|\?", re.IGNORECASE)
# Neither a spreadsheet's #N/A nor a percentage starts a comment.
_COMMENT = re.compile(r"#(?![A-Z]+(?:/[A0]|[!?])|#+[,;\t])|(?<![\d.])%|^\s*(```|sep=)")


def without_comment(line: str) -> str:
    """Return the line without its comment, or "" if only separators and quotes are left."""
    text = _COMMENT.split(line, maxsplit=1)[0].rstrip()
    return text if text.strip(',; \t"') else ""


def separator(line: str) -> str | None:
    """Return the line's separator: a semicolon, tab or comma, or None for spaces.

    Where the comma is not the separator, it is a decimal mark.
    """
    bare = re.sub(r'"[^"]*"', "q", line.rstrip(",; \t"))
    if ";" in bare:
        return ";"
    if "\t" in bare.strip() and not re.search(r",\t|\d +[-+−.\d]", bare):
        return "\t"
    if "," in bare and not re.search(r"(?<![^\s,])[-+\d.]\S*(?<!,)\s+[-+−\d.]", bare):
        return ","
    return None


def split(line: str, mark: str | None = None) -> list[str]:
    """Split a line into cells at the separator `mark`, which by default is found from the line."""
    line = line.rstrip(",; \t")
    if not (mark := mark or separator(line)):
        return re.findall(r'"[^"]*"|\S+', line)
    try:
        found = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(str(error)) from None
    return [cell.strip() for cell in found]


def numbers(cells: list[str], *, pairs: bool = False) -> list[float]:
    """Parse the cells as numbers. With `pairs`, a complex cell gives its two parts, I then Q."""
    if (comma := next((c for c in cells if "," in c), None)) and any("." in c for c in cells):
        raise InputError(
            f'in "{comma[:40]}" the comma may mark thousands or decimals, since the line has '
            "points too; save numbers without thousands separators"
        )
    values = []
    for cell in cells:
        if found := _COMPLEX.fullmatch(_plain(cell)) if cell[-1:] in "ij)" else None:
            if not pairs:
                raise InputError(f'"{cell[:40]}" is complex; give I and Q as two real coordinates')
            values += [float(found[1] or 0), float(found[2])]
        else:
            values.append(number(cell))
    return values


def number(text: str) -> float:
    """Parse a decimal, or a fraction such as "1/3". Raise InputError for anything else."""
    plain = _plain(text)
    if DECIMAL.fullmatch(plain):
        if len(plain) > 15 and plain.lstrip("+-").isdigit() and not _fits(plain):
            raise InputError(TOO_LARGE)
        return float(plain)
    if fraction := _FRACTION.fullmatch(plain):
        return int(fraction[1]) / int(fraction[2])
    raise InputError(f'"{text[:40]}" is not a number' if plain else "a cell is empty")


def is_value(cell: str) -> bool:
    """Return whether the cell is a number, or a mark for a missing one such as NaN or N/A."""
    plain = _plain(cell)
    return any(form.fullmatch(plain) for form in (DECIMAL, _FRACTION, _COMPLEX, _MISSING))


def _plain(text: str) -> str:
    """Return a cell without its quotes, and with ASCII digits, minus signs and decimal points."""
    # Only full-width forms are normalised. Normalising a superscript would change the value.
    if not text.isascii():
        text = re.sub("[！-～]", lambda found: unicodedata.normalize("NFKC", found[0]), text)
    return text.strip().strip('"').replace("−", "-").replace("–", "-").replace(",", ".")


def _fits(whole: str) -> bool:
    """Return whether a whole number is at most 2^53 in magnitude, and so is exact as a float64."""
    return len(whole) <= 40 and abs(int(whole)) <= 2**53
