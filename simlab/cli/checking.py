"""`simlab check`, which shows how an experiment or a file of numbers is understood."""

import re
import warnings
from contextlib import suppress

from simlab.base.text_files import read_text
from simlab.errors import InputError
from simlab.experiments.plan import Plan
from simlab.experiments.running import plan_for
from simlab.formats import array_outputs, matrices, reading
from simlab.formats.requests import Request, Use
from simlab.plugins.decodable import core_of
from simlab.reporting.text import aligned, described

_SHOWN_ROWS, _SHOWN_COLUMNS = 3, 8


def report(request: Request, seed: int | None, settings: list[str]) -> str:
    if not _is_experiment(request):
        return _numbers(request)
    with matrices.paths_recorded() as files:
        plan = plan_for(request.path, seed, settings)
    return _plan(plan, list(dict.fromkeys(found.summary for found in files.values())))


def _is_experiment(request: Request) -> bool:
    """Return whether a file is YAML by its name, or has a key that only an experiment has."""
    if not request.is_plain:
        return False
    if request.path.suffix.lower() in (".yaml", ".yml", ".json"):
        return True
    if not request.path.is_file():
        return True  # Looking into a named pipe would use up its contents.
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        return bool(re.search(r"\b(schemes|sweep|kind)\"?:", read_text(request.path, 1 << 20)))
    return False


def _numbers(request: Request) -> str:
    """Show a file's shape and format, and its first values."""
    is_checks = request.format in ("alist", "qc") or request.path.suffix.lower() in (
        ".alist",
        ".qc",
    )
    use = Use("parity_check", bits=True, takes_puncturing=True) if is_checks else Use("vectors")
    with reading.contents_of(request, use) as contents:
        if contents.sparse is None:
            shape = (array := contents.whole()).shape
        else:  # One more row and column than are shown tell whether there are more.
            shape = contents.shape
            array = contents.sparse[: _SHOWN_ROWS + 1, : _SHOWN_COLUMNS + 1].toarray()
    rows = array.reshape(-1, array.shape[-1]) if array.ndim and array.size else array.reshape(1, -1)
    shown = array_outputs.as_words(rows[:_SHOWN_ROWS, :_SHOWN_COLUMNS])
    more = ["..."] * (rows.shape[1] > _SHOWN_COLUMNS)
    lines = aligned([["", *row, *more] for row in shown]) + ["  ..."] * (len(rows) > _SHOWN_ROWS)
    return "\n".join([matrices.summary(request, contents, shape), *lines])


def _plan(checked: Plan, files: list[str]) -> str:
    """Describe what `simlab run` would do, and how it read the files of its matrices."""
    data, table = checked.resolved(), [["SCHEME", "DECODER", "ML", "DIMENSIONS", "POINTS"]]
    for index, planned in enumerate(checked.schemes):
        scheme, values = planned.description, [p.value for p in planned.points(index)]
        shown = [f"{value:g}" for value in values if value is not None]
        shown = shown if len(shown) <= 6 else [*shown[:3], "...", shown[-1]]
        points = f"{len(values)}: {', '.join(shown)} {planned.unit}".strip() if shown else "1"
        points = "auto" if planned.search else points
        exact = "yes" if scheme.exact else "no"
        table.append(
            [
                scheme.label,
                str(core_of(planned.subject).decoding),
                exact,
                str(scheme.dimensions),
                points,
            ]
        )
    del data["schemes"]
    if data.get("sweep"):
        ((axis, points),) = data["sweep"].items()
        data["sweep"] = f"{axis}, auto" if isinstance(points, str) else axis
    facts = [[key, _brief(value)] for key, value in data.items() if value is not None]
    read = [*files, ""] if files else []
    return "\n".join(
        [*described(facts), "", *described(table), "", *read, "The experiment is valid."]
    )


def _brief(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {item}" for key, item in value.items() if item is not None)
    return ", ".join(value) if isinstance(value, list) else str(value)
