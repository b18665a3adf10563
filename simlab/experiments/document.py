"""An experiment as plain data, and where in its file each value stands."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from simlab.errors import InputError
from simlab.files import read_text

Place = tuple[str | int, ...]
Source = str | PathLike[str] | Mapping[str, Any]

_MAX_BYTES = 1 << 20
_MAX_VALUES = 200_000  # counted with aliases expanded
_TEXT_KEYS = ("name", "label")  # `label: 1.10` is the text 1.10, not the number 1.1
# Text copied from a web page has no-break spaces where YAML needs plain ones.
_PASTED_SPACES = re.compile(r"^[ \xa0-]+|:\xa0+", re.MULTILINE)


@dataclass(frozen=True)
class Document:
    data: dict[Any, Any]
    path: Path | None = None
    lines: dict[Place, int] = field(default_factory=dict)

    def error(self, place: Place, message: str) -> InputError:
        """An error such as `golay.yaml:7: schemes[1].code: unknown code ...`."""
        parts = ["".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in place).lstrip(".")]
        if self.path:
            while place and place not in self.lines:
                place = place[:-1]
            parts.insert(0, f"{self.path}:{self.lines[place]}" if place else str(self.path))
        return InputError(": ".join(part for part in [*parts, message] if part))


def read(source: Source) -> Document:
    if isinstance(source, Mapping):
        return Document(dict(source))
    if not isinstance(source, str | PathLike):
        raise InputError(f"an experiment is a path or a dict, not {type(source).__name__}")
    path = Path(source)
    yaml = YAML(typ="safe", pure=True)
    outline = Document({}, path)
    try:
        root = yaml.compose(_PASTED_SPACES.sub(_plain_spaces, read_text(path, _MAX_BYTES)))
        if not isinstance(root, MappingNode):
            raise InputError(f"{path}: expected an experiment, with keys such as sweep and schemes")
        _survey(root, (), outline)
        return Document(yaml.constructor.construct_document(root), path, outline.lines)
    except MarkedYAMLError as error:
        problem = ", ".join(part for part in (error.context, error.problem) if part)
        hint = " (indent with spaces, not tabs)" if "'\\t'" in problem else ""
        raise InputError(f"{path}:{error.problem_mark.line + 1}: {problem}{hint}") from None
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply, or an alias refers to itself") from None
    except InputError:
        raise
    except (YAMLError, ValueError, TypeError) as error:
        raise InputError(f"{path}: is not valid YAML: {str(error).splitlines()[0]}") from None


def parse_value(text: str) -> Any:
    """One value in YAML, as typed on the command line."""
    try:
        return YAML(typ="safe", pure=True).load(text)
    except (YAMLError, ValueError, TypeError, RecursionError) as error:
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise InputError(f"{text:.80}: is not valid YAML: {problem}") from None


def _plain_spaces(found: re.Match[str]) -> str:
    return found[0].replace("\xa0", " ")


def _survey(node: Node, place: Place, outline: Document) -> None:
    """Note the line of every value, refuse repeated keys, and keep text as it was typed."""
    if len(outline.lines) > _MAX_VALUES:
        raise outline.error((), f"holds more than {_MAX_VALUES:,} values")
    if isinstance(node, SequenceNode):
        for index, item in enumerate(node.value):
            outline.lines[*place, index] = item.start_mark.line + 1
            _survey(item, (*place, index), outline)
    elif isinstance(node, MappingNode):
        for key, value in node.value:
            if not isinstance(key, ScalarNode):
                raise outline.error(place, "a key must be a plain word")
            here = (*place, key.value)
            earlier, outline.lines[here] = outline.lines.get(here), key.start_mark.line + 1
            if earlier:
                raise outline.error(here, f"is given twice, first on line {earlier}")
            if key.value in _TEXT_KEYS and isinstance(value, ScalarNode) and value.value:
                value.tag = "tag:yaml.org,2002:str"
            _survey(value, here, outline)
