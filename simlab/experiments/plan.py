"""An experiment with its schemes built and checked, before any time is spent on it."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from simlab.building import build
from simlab.catalog import Code, Codebook, Lattice
from simlab.decodable import Decodable
from simlab.errors import InputError
from simlab.experiments.document import Document
from simlab.experiments.record import SchemeRecord
from simlab.experiments.schema import ErrorRateExperiment, Experiment, SchemeSpec, validate
from simlab.matrices import paths_relative_to
from simlab.schemes.bounded import CodedBpsk, Unlabelled
from simlab.schemes.scheme import Scheme
from simlab.schemes.unbounded import UnboundedLattice


@dataclass(frozen=True)
class PlannedScheme:
    scheme: Scheme
    description: SchemeRecord
    keys: dict[str, Any]  # as plain data that needs no other file


@dataclass(frozen=True)
class Plan:
    experiment: Experiment
    schemes: list[PlannedScheme]

    def resolved(self) -> dict[str, Any]:
        """The experiment with its defaults, as plain data that can be run again."""
        data = self.experiment.model_dump(exclude={"schemes"})
        if "sweep" in data:
            data["sweep"] = {axis: points for axis, points in data["sweep"].items() if points}
        return data | {"schemes": [planned.keys for planned in self.schemes]}


def make_plan(document: Document) -> Plan:
    experiment = validate(document)
    folder = document.path.parent if document.path else Path()
    schemes: list[PlannedScheme] = []
    for index, spec in enumerate(experiment.schemes):
        try:
            planned = _plan_scheme(spec, experiment, folder)
            labels = [earlier.description.label for earlier in schemes]
            if (label := planned.description.label) in labels:
                raise InputError(
                    f'"{label}" already names schemes[{labels.index(label)}]; '
                    "give each scheme its own label",
                    key="label",
                )
        except InputError as error:
            key = [error.key] if error.key and error.key in spec.model_fields_set else []
            raise document.error(("schemes", index, *key), str(error)) from None
        schemes.append(planned)
    return Plan(experiment, schemes)


def _plan_scheme(spec: SchemeSpec, experiment: Experiment, folder: Path) -> PlannedScheme:
    subject: Codebook | Lattice
    scheme: Scheme
    keys = spec.parameters | ({"decoder": spec.decoder} if spec.decoder else {})
    with paths_relative_to(folder) as files:
        if spec.lattice is not None:
            subject = build(Lattice, spec.lattice, keys)
            scheme = UnboundedLattice(subject)
        else:
            subject = build(Codebook, spec.code, keys)  # type: ignore[type-abstract]
            scheme = CodedBpsk(subject) if isinstance(subject, Code) else Unlabelled(subject)
    if isinstance(experiment, ErrorRateExperiment):
        scheme.sigma(experiment.sweep.axis, 0)
    elif isinstance(subject, Codebook):
        raise InputError(
            f"{subject.name} is a code; only a lattice has a second moment", key="code"
        )
    description = SchemeRecord(
        label=spec.label or _default_label(subject, spec),
        name=subject.name,
        decoder=subject.decoder,
        exact=subject.exact,
        dimensions=subject.length if isinstance(subject, Codebook) else subject.dimension,
        message_bits=scheme.message_bits,
        fingerprint=scheme.fingerprint,
    )
    recipe = _plain(subject, files) | {"label": description.label}
    return PlannedScheme(scheme, description, recipe)


def _default_label(subject: Decodable, spec: SchemeSpec) -> str:
    """Such as `golay24 (hard)` or `uncoded (length 12)`."""
    details = [
        f"{key} {value if isinstance(value, str) else format(value, '.12g')}"
        for key, value in spec.parameters.items()
        if isinstance(value, str | numbers.Real)
    ]
    details += [subject.decoder] if spec.decoder else []
    return f"{subject.name} ({', '.join(details)})" if details else subject.name


def _plain(value: object, files: Mapping[str, Any]) -> Any:
    """Objects become the keys that build them, and paths the matrices that they held."""
    if isinstance(value, str | PathLike):
        value = files.get(str(value), str(value))
    if isinstance(value, Decodable):
        value = value._recipe()
    if isinstance(value, Mapping):
        return {str(key): _plain(item, files) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item, files) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return value if isinstance(value, str | int | float | None) else repr(value)
