"""An experiment with its schemes built and checked, before any time is spent on it."""

import numbers
from dataclasses import dataclass

from simlab import catalog
from simlab.codes.code import Code
from simlab.errors import InputError
from simlab.experiments.document import Document
from simlab.experiments.record import SchemeRecord
from simlab.experiments.schema import ErrorRateExperiment, Experiment, SchemeSpec, validate
from simlab.lattices.lattice import Lattice
from simlab.schemes.bpsk import CodedBpsk
from simlab.schemes.unbounded import UnboundedLattice


@dataclass(frozen=True)
class PlannedScheme:
    scheme: CodedBpsk | UnboundedLattice
    description: SchemeRecord


@dataclass(frozen=True)
class Plan:
    experiment: Experiment
    schemes: list[PlannedScheme]


def make_plan(document: Document) -> Plan:
    experiment = validate(document)
    schemes: list[PlannedScheme] = []
    for index, spec in enumerate(experiment.schemes):
        try:
            planned = _build(spec, experiment)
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


def _build(spec: SchemeSpec, experiment: Experiment) -> PlannedScheme:
    subject: Code | Lattice
    scheme: CodedBpsk | UnboundedLattice
    if spec.code is not None:
        subject = catalog.code(spec.code, decoder=spec.decoder, **spec.parameters)
        scheme = CodedBpsk(subject)
    else:
        subject = catalog.lattice(str(spec.lattice), decoder=spec.decoder, **spec.parameters)
        scheme = UnboundedLattice(subject)
    if isinstance(experiment, ErrorRateExperiment):
        scheme.sigma(experiment.sweep.axis, 0)
    elif isinstance(subject, Code):
        raise InputError(
            f"{subject.name} is a code; only a lattice has a second moment", key="code"
        )
    description = SchemeRecord(
        label=spec.label or _default_label(subject, spec),
        name=subject.name,
        decoder=subject.decoder,
        exact=subject.exact,
        dimensions=subject.length if isinstance(subject, Code) else subject.dimension,
        message_bits=scheme.message_bits,
        fingerprint=scheme.fingerprint,
    )
    return PlannedScheme(scheme, description)


def _default_label(subject: Code | Lattice, spec: SchemeSpec) -> str:
    """Such as `golay24 (hard)` or `uncoded (length 12)`."""
    details = [
        f"{key} {value if isinstance(value, str) else format(value, '.12g')}"
        for key, value in spec.parameters.items()
        if isinstance(value, str | numbers.Real)
    ]
    details += [subject.decoder] if spec.decoder else []
    return f"{subject.name} ({', '.join(details)})" if details else subject.name
