"""An experiment with its schemes built and checked, before any time is spent on it."""

import numbers
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from simlab.building import build
from simlab.catalog import Code, Codebook, Constellation, Lattice
from simlab.decodable import Decodable
from simlab.errors import InputError
from simlab.experiments import theory
from simlab.experiments.document import Document
from simlab.experiments.record import RECEIVER_NAMES, SchemeRecord
from simlab.experiments.schema import ErrorRateExperiment, Experiment, SchemeSpec, validate
from simlab.matrices import paths_relative_to
from simlab.schemes.bounded import CodedBpsk, LatticeModulation, Unlabelled
from simlab.schemes.rare import RareNoises
from simlab.schemes.scheme import Scheme
from simlab.schemes.unbounded import UnboundedLattice
from simlab.theory.curves import limit_db

_OPTIONS = ("bits_per_dim", "receiver", "method", "theory")


@dataclass(frozen=True)
class PlannedScheme:
    scheme: Scheme
    description: SchemeRecord
    keys: dict[str, Any]  # as plain data that needs no other file
    rare: RareNoises | None  # for importance sampling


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
    if isinstance(experiment, ErrorRateExperiment):
        try:
            found = [curve for planned in schemes for curve in planned.description.theory]
            theory.check_found(experiment.theory, found)
        except InputError as error:
            raise document.error(("theory",), str(error)) from None
    return Plan(experiment, schemes)


def _plan_scheme(spec: SchemeSpec, experiment: Experiment, folder: Path) -> PlannedScheme:
    keys = spec.parameters | ({"decoder": spec.decoder} if spec.decoder else {})
    subject: Codebook | Lattice
    with paths_relative_to(folder) as files:
        if spec.lattice is not None:
            subject = build(Lattice, spec.lattice, keys)
        else:
            subject = build(Codebook, spec.code, keys)  # type: ignore[type-abstract]
    options = spec.model_dump(include=set(_OPTIONS), exclude_none=True)
    if not isinstance(experiment, ErrorRateExperiment):
        if isinstance(subject, Codebook):
            message = f"{subject.name} is a code; only a lattice has a second moment"
            raise InputError(message, key="code")
        if options:
            raise InputError("belongs to kind: error-rate", key=next(iter(options)))
    scheme = _transmission(subject, spec)
    description = SchemeRecord(
        label=spec.label or _default_label(subject, spec, scheme),
        name=subject.name,
        decoder=subject.decoder,
        exact=subject.exact and scheme.receiver in (None, "ml"),
        dimensions=scheme.dimensions,
        message_bits=scheme.message_bits,
        fingerprint=scheme.fingerprint,
        bits_per_dim=scheme.bits_per_dim,
        receiver=scheme.receiver,
    )
    rare = None
    if isinstance(experiment, ErrorRateExperiment):
        scheme.sigma(experiment.sweep.axis, 0)
        if (spec.method or experiment.method) == "importance":
            rare = _rare_noises(subject, scheme)
        _add_theory(description, subject, scheme, spec, experiment)
    recipe = _plain(subject, files) | options | {"label": description.label}
    return PlannedScheme(scheme, description, recipe, rare)


def _transmission(subject: Codebook | Lattice, spec: SchemeSpec) -> Scheme:
    if isinstance(subject, Lattice) and spec.bits_per_dim:
        return LatticeModulation(Constellation(subject, spec.bits_per_dim, receiver=spec.receiver))
    if spec.bits_per_dim:
        raise InputError(f"{subject.name} is a code, which has its own rate", key="bits_per_dim")
    if spec.receiver:
        raise InputError("belongs to a lattice with bits_per_dim", key="receiver")
    if isinstance(subject, Lattice):
        return UnboundedLattice(subject)
    return CodedBpsk(subject) if isinstance(subject, Code) else Unlabelled(subject)


def _rare_noises(subject: Decodable, scheme: Scheme) -> RareNoises:
    try:
        if not subject.exact:
            raise InputError(f'decoder "{subject.decoder}" is not exact')
        return scheme.rare_noises()
    except InputError as error:
        raise InputError(
            f"importance sampling cannot be used, as {error}; give this scheme method: monte-carlo"
        ) from None


def _add_theory(
    description: SchemeRecord,
    subject: Decodable,
    scheme: Scheme,
    spec: SchemeSpec,
    experiment: ErrorRateExperiment,
) -> None:
    description.limit_db = limit_db(scheme, experiment.sweep.axis)
    if subject.exact or subject.decoder == "hard":
        with suppress(InputError):  # the least distance may be out of reach
            description.nominal_db = scheme.nominal_db()
    names = experiment.theory if spec.theory is None else spec.theory
    description.theory = theory.evaluate(scheme, names, experiment.sweep)
    theory.check_found(spec.theory, description.theory)


def _default_label(subject: Decodable, spec: SchemeSpec, scheme: Scheme) -> str:
    """Such as `golay24 (hard)` or `uncoded (length 12)`."""
    details = [
        f"{key} {value if isinstance(value, str) else format(value, '.12g')}"
        for key, value in spec.parameters.items()
        if isinstance(value, str | numbers.Real)
    ]
    if scheme.receiver:
        details += [f"{spec.bits_per_dim} bit/dim", RECEIVER_NAMES[scheme.receiver]]
    details += [subject.decoder] if spec.decoder else []
    details += [spec.method] if spec.method else []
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
