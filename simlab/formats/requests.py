"""What is asked of a reader: which file, how the user says to read it, and what it is for."""

import re
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from os import PathLike
from os import path as os_path
from pathlib import Path
from typing import Any, Self

from simlab.base.text_files import printable
from simlab.errors import InputError, InputWarning, choice, unknown
from simlab.formats import raw

TEXT_FORMATS = (
    "table",
    "iq",
    "brackets",
    "json",
    "octave",
    "sized",
    "alist",
    "qc",
    "pc",
    "mtx",
    "triplets",
    "hex",
)
FORMATS = (*TEXT_FORMATS, "npy", "npz", "mat", "xlsx", "safetensors", *raw.TYPES)
KEYS = ("file", "format", "header", "columns", "decimal", "transpose")
_SYNONYMS = {"csv": "table", "tsv": "table", "text": "table", "txt": "table", "bytes": "u8"}
_MOST_COLUMNS = 1 << 20
_MOST_LISTED = 20


@dataclass(frozen=True)
class Use:
    """What a file's numbers are for, which tells some readings of it apart."""

    role: str = "array"  # It is "array", "vectors", or the name of the parameter that is read.
    bits: bool = False  # A matrix holds bits, or vectors may be written as words of bits.
    width: int | None = None  # This is the number of values in each of the "vectors".
    takes_puncturing: bool = False  # Parity checks may come with columns that are not sent.

    @property
    def is_matrix(self) -> bool:
        """Whether rows and columns both matter, so that a single column would make no sense."""
        return self.role not in ("array", "vectors", "initial", "information_positions")

    @property
    def is_often_square(self) -> bool:
        return self.role in ("basis", "gram")


@dataclass(frozen=True)
class Request:
    """A file, with the options that settle whatever it leaves open. None leaves it to the file."""

    path: Path
    variable: str = ""  # This names one array of several, as in `codes.mat:H`.
    format: str | None = None
    header: bool | None = None
    columns: tuple[int | str, ...] | None = None  # They are names, or numbers counted from 1.
    decimal: str | None = None
    transpose: bool = False
    by_flags: bool = False  # The options are flags of a command, and not keys in braces.

    @classmethod
    def of(cls, given: object, folder: Path = Path(), *, by_flags: bool = False) -> Self:
        """Check a path, or a mapping of `KEYS`. A relative path starts from `folder`."""
        if isinstance(given, cls):
            return given
        keys: dict[str, Any] = dict(given) if isinstance(given, Mapping) else {"file": given}
        if stray := [key for key in keys if key not in KEYS]:
            raise InputError(unknown("key of a file", stray[0], KEYS))
        if not isinstance(typed := keys.get("file"), str | PathLike):
            raise InputError("needs the key file, with a path")
        for key in ("header", "transpose"):
            if not isinstance(keys.get(key), bool | None):
                raise InputError(f"{key} must be true or false, not {keys[key]!r}")
        is_pipe = by_flags and typed == "-"
        path, variable = _with_variable(Path("-") if is_pipe else folder / _in_home(Path(typed)))
        kind, decimal = keys.get("format"), keys.get("decimal")
        if kind is not None:
            kind = choice("format", _SYNONYMS.get(str(kind).lower(), kind), FORMATS)
        if decimal is not None:
            word = {".": "point", ",": "comma"}.get(str(decimal), decimal)
            decimal = "." if choice("decimal mark", word, ("point", "comma")) == "point" else ","
        columns = None if keys.get("columns") is None else _columns(keys["columns"])
        request = cls(path, variable, kind, keys.get("header"), columns, decimal)
        return replace(request, transpose=bool(keys.get("transpose")), by_flags=by_flags)

    @property
    def keys(self) -> dict[str, Any]:
        """The keys that name this file from any folder, and read it in the same way."""
        file = f"{self.path.resolve()}{':' * bool(self.variable)}{self.variable}"
        columns = self.columns and list(self.columns)
        values = (file, self.format, self.header, columns, self.decimal, self.transpose or None)
        return {key: value for key, value in zip(KEYS, values, strict=True) if value is not None}

    @property
    def is_plain(self) -> bool:
        """Whether it is just a path, with no variable or option."""
        return self == Request(self.path, by_flags=self.by_flags) and not self.is_pipe

    @property
    def is_pipe(self) -> bool:
        return self.by_flags and str(self.path) == "-"

    @property
    def name(self) -> str:
        return "standard input" if self.is_pipe else str(self.path)

    @property
    def index_hint(self) -> str:
        """The end of a message for a variable such as `c{1,2}`. For any other it is empty."""
        if not re.search(r"[({][\d :]++,[\d :,]++[)}]", self.variable):
            return ""
        return ". Use a single index, which counts down the columns, as in c{3} or g(3).a"

    def option(self, key: str, value: str | bool) -> str:
        """Show how the user would give one option, as a flag or as a key."""
        if not self.by_flags:
            return f"{{file: {self.path.name}, {key}: {str(value).lower()}}}"
        return f"--{'' if value else 'no-'}{key}" if isinstance(value, bool) else f"--{key} {value}"

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{f':{line}' if line else ''}: {message}")

    def unreadable(self, what: str, reason: object) -> InputError:
        """Return the error for a failure that may as well be the reader's as the file's."""
        if isinstance(reason, Exception):
            reason = f"{type(reason).__name__}: {reason}"
        return self.error(
            f"simlab could not read it as {what} ({printable(reason)[:200]}). If the program that "
            "saved it still opens it, the fault is simlab's; save the values in another format"
        )

    def doubt(self, message: str, line: int | None = None) -> None:
        """Warn that the file could have been read in another way."""
        warnings.warn(str(self.error(message, line)), InputWarning, stacklevel=2)

    @contextmanager
    def at(self, line: int | None) -> Iterator[None]:
        """Put the file's name and the line before any InputError in the block."""
        try:
            yield
        except InputError as error:
            raise self.error(str(error), line) from None

    def pick(self, sizes: Mapping[str, int], what: str = "numeric variable") -> str:
        """Return the variable that is asked for, or else the only one that is not a scalar."""
        if self.variable in sizes:
            return self.variable
        if not sizes:
            raise self.error(f"has no {what}")
        names = [name for name, size in sizes.items() if size > 1] or list(sizes)
        if self.variable or len(names) > 1:
            lacking = f", and no {self.variable}" if self.variable else ""
            raise self.error(
                f"has the {what}s {listed(sizes)}{lacking}; pick one with :NAME after the path"
                f"{self.index_hint}"
            )
        return names[0]


def listed(names: Collection[str]) -> str:
    """Join the first names for a message, and say how many more there are."""
    shown, rest = ", ".join(list(names)[:_MOST_LISTED]), len(names) - _MOST_LISTED
    return f"{shown} and {rest} more" if rest > 0 else shown


def names_a_file(value: object) -> bool:
    return isinstance(value, str | PathLike | Mapping | Request)


def _in_home(path: Path) -> Path:
    """Expand a leading ~, unless it names no user, as in a spreadsheet's `~$book.xlsx`."""
    try:
        return path.expanduser()
    except RuntimeError:
        return path


def _with_variable(path: Path) -> tuple[Path, str]:
    """Split `file.mat:H` into the file's path and the variable's name, unless that file exists."""
    if ":" in str(path) and not os_path.exists(path):  # noqa: PTH110  (Path's raises on a long name.)
        # A tensor's name may have slashes and colons in it.
        for colon in re.finditer(":", text := str(path)[:4096]):
            if os_path.isfile(text[: colon.start()]):  # noqa: PTH113
                return Path(text[: colon.start()]), text[colon.end() :]
        stem, _, variable = path.name.rpartition(":")
        if stem == "-" or Path(stem).suffix:
            return path.parent / stem, variable
    return path, ""


def _columns(given: object) -> tuple[int | str, ...]:
    """Expand a list, or text such as "2-25" or "I,Q", into names and numbers."""
    columns: list[int | str] = []
    for item in given if isinstance(given, list | tuple | range) else str(given).split(","):
        if span := re.fullmatch(
            r"([0-9]{1,7})(?: ?[-:] ?([0-9]{1,7}))?", text := str(item).strip()
        ):
            first, last = int(span[1]), int(span[2] or span[1])
            if not 1 <= first <= last <= _MOST_COLUMNS - len(columns):
                raise InputError(f'columns are counted upwards from 1, so "{text}" names none')
            columns += range(first, last + 1)
        elif text:
            columns.append(text)
    if not columns:
        raise InputError("columns is empty; give names, or numbers such as 2-25")
    return tuple(columns)
