"""An experiment with its schemes built and checked, before any time is spent on it."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simlab.codes.codebook import Codebook
from simlab.errors import InputError
from simlab.experiments.config import schema
from simlab.experiments.config.document import Document, Place
from simlab.experiments.kinds import known
from simlab.experiments.kinds.kind import Study
from simlab.experiments.kinds.planned import Planned, Subject
from simlab.formats.matrices import paths_relative_to
from simlab.lattices.lattice import Lattice
from simlab.plugins.building import build


@dataclass(frozen=True)
class Plan:
    study: Study
    schemes: list[Planned]

    @property
    def experiment(self) -> Any:
        return self.study.experiment

    def resolved(self) -> dict[str, Any]:
        """Return the experiment with its defaults, as plain data that can be run again."""
        return self.study.resolved() | {"schemes": [planned.keys for planned in self.schemes]}


def make_plan(document: Document) -> Plan:
    """Validate an experiment and build its schemes. Any error names its place in the document."""
    experiment: Any = schema.validate(document, known.schemas())
    folder = document.path.parent if document.path else Path()
    top_keys = type(experiment).model_fields
    with _placed(document, (), top_keys):
        study = known.KINDS[experiment.kind].study(experiment, folder)
    schemes: list[Planned] = []
    for index, spec in enumerate(experiment.schemes):
        with (
            _placed(document, ("schemes", index), {*spec.model_fields_set, *spec.parameters}),
            paths_relative_to(folder),
        ):
            planned = study.plan(_subject(spec), spec)
            labels = [earlier.description.label for earlier in schemes]
            if (label := planned.description.label) in labels:
                raise InputError(
                    f'"{label}" already names schemes[{labels.index(label)}]; '
                    "give each scheme its own label",
                    key="label",
                )
        schemes.append(planned)
    with _placed(document, (), top_keys):
        study.check(schemes)
    return Plan(study, schemes)


def _subject(spec: schema.SchemeSpec) -> Subject:
    keys = spec.parameters | ({} if spec.decoder is None else {"decoder": spec.decoder})
    if spec.lattice is not None:
        return build(Lattice, spec.lattice, keys)
    return build(Codebook, spec.code, keys)  # type: ignore[type-abstract]


@contextmanager
def _placed(document: Document, place: Place, keys: Collection[str]) -> Iterator[None]:
    """Say where an error lies: at its own key if that is one of `keys`, and else at `place`."""
    try:
        yield
    except InputError as error:
        inner = [error.key] if error.key and error.key in keys else []
        raise document.error((*place, *inner), str(error)) from None
