"""The keys of an experiment, their defaults, and validation."""

import difflib
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic.json_schema import models_json_schema

from simlab.errors import InputError, choice, unknown
from simlab.experiments.config.document import Document
from simlab.experiments.config.values import (
    FolderName,
    Rates,
    SweepPoints,
    Text,
    count,
    one_of,
    positive,
)
from simlab.lattices.voronoi import MAX_BITS
from simlab.links.snr import AXES, Axis
from simlab.plugins import building
from simlab.theory.curves import NAMES, Name

MAX_SEED = 2**64 - 1
TARGETS = {"block_errors", "precision"}


def _theory(value: object) -> object:
    if isinstance(value, bool):
        return value
    names = value if isinstance(value, list | tuple) else [value]
    return list(dict.fromkeys(choice("theory", name, NAMES) for name in names))


Method = Annotated[
    Literal["monte-carlo", "importance"], one_of("method", "monte-carlo", "importance")
]
Theory = Annotated[bool | list[Name], BeforeValidator(_theory, bool | Name | list[Name])]


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: object) -> object:
        if not isinstance(data, Mapping):
            raise InputError(f"must hold keys such as {next(iter(cls.model_fields))}, not {data!r}")
        for key in data:
            if not isinstance(key, str) or not cls._takes(key):
                raise InputError(cls._refusal(key), key=str(key))
        return dict(data)

    @classmethod
    def _takes(cls, key: str) -> bool:
        return key in cls.model_fields or cls.model_config.get("extra") == "allow"

    @classmethod
    def _refusal(cls, key: object) -> str:
        if cls is Sweep and key == "bits_per_dim":
            return "is swept by kind: rate-distortion; here, give it to a scheme"
        if str(key).lower() in ("snr", "snr_db") and cls is not RateSweep:
            return f"is ambiguous; say which is meant, under sweep: {', '.join(AXES)}"
        return unknown("key", key, cls.model_fields)


class Sweep(_Section):
    ebn0_db: SweepPoints | None = None
    esn0_db: SweepPoints | None = None
    vnr_db: SweepPoints | None = None

    @model_validator(mode="after")
    def _check_axis(self) -> Self:
        if sum(getattr(self, axis) is not None for axis in AXES) != 1:
            raise InputError(f"needs exactly one of {', '.join(AXES)}")
        return self

    @property
    def axis(self) -> Axis:
        return next(axis for axis in AXES if getattr(self, axis))

    @property
    def points(self) -> list[float]:
        return list(getattr(self, self.axis))


class Stop(_Section):
    block_errors: Annotated[int, count(1)] | None = None
    precision: Annotated[float, positive(1)] | None = None
    max_blocks: Annotated[int, count(1)] = 10_000_000
    max_seconds: Annotated[float, positive()] | None = None
    floor: Annotated[float, positive(1)] | None = None


class SchemeSpec(_Section):
    """Any other key is a parameter. So is `code`, beside a lattice that is built from a code."""

    model_config = ConfigDict(extra="allow")

    code: Any = None
    lattice: Any = None
    decoder: Text | None = None
    label: Text | None = None

    @classmethod
    def option_names(cls) -> set[str]:
        """The keys that its kind of experiment adds."""
        return set(cls.model_fields) - set(SchemeSpec.model_fields)

    @property
    def parameters(self) -> dict[str, Any]:
        built_on = {} if self.lattice is None or self.code is None else {"code": self.code}
        return built_on | (self.model_extra or {})

    @model_validator(mode="after")
    def _check_subject(self) -> Self:
        if self.code is None and self.lattice is None:
            for key in self.parameters:
                if difflib.get_close_matches(key.lower(), ("code", "lattice")):
                    raise InputError(unknown("key", key, ("code", "lattice")), key=key)
            raise InputError("needs the key code or lattice")
        for kind, spec in (("error-rate", TransmissionSpec), ("rate-distortion", QuantizerSpec)):
            if stray := spec.option_names() & set(self.parameters):
                raise InputError(f"belongs to kind: {kind}", key=min(stray))
        return self


class TransmissionSpec(SchemeSpec):
    bits_per_dim: Annotated[int, count(1, MAX_BITS)] | None = None
    receiver: Text | None = None
    method: Method | None = None
    theory: Theory | None = None


class QuantizerSpec(SchemeSpec):
    coding: Annotated[Literal["entropy", "fixed"], one_of("coding", "entropy", "fixed")] | None = (
        None
    )
    bits_per_dim: Rates | None = None


class RateSweep(_Section):
    bits_per_dim: Rates


def _named(value: object) -> object:
    if not isinstance(value, str | Mapping):
        raise InputError(f"must be a name, or keys in braces, not {value!r:.60}")
    return building.plain(value)


Named = Annotated[str | dict[str, Any], BeforeValidator(_named)]


class _Experiment(_Section):
    name: FolderName
    seed: Annotated[int, count(0, MAX_SEED)] = 0


class ErrorRateExperiment(_Experiment):
    kind: Literal["error-rate"]
    schemes: Annotated[list[TransmissionSpec], Field(min_length=1, max_length=1000)]
    method: Method = "monte-carlo"
    channel: Named = "awgn"
    theory: Theory = False
    sweep: Sweep
    stop: Stop = Field(default_factory=Stop)

    def stop_for(self, spec: TransmissionSpec) -> Stop:
        """Return the stop rules of one scheme, with the default target for its own method.

        A default applies only if the file has no target of its own, which it could cut short.
        """
        if TARGETS & self.stop.model_fields_set:
            return self.stop
        rare = (spec.method or self.method) == "importance"
        return self.stop.model_copy(update={"precision": 0.02} if rare else {"block_errors": 200})

    def resolved_stop(self) -> dict[str, Any]:
        """Return `stop` with its defaults, but without a target on which the schemes differ."""
        first, *others = map(self.stop_for, self.schemes)
        return first.model_dump(exclude=None if all(s == first for s in others) else TARGETS)


class SecondMomentExperiment(_Experiment):
    kind: Literal["second-moment"]
    schemes: Annotated[list[SchemeSpec], Field(min_length=1, max_length=1000)]
    samples: Annotated[int, count(100)] = 1_000_000  # fewer would strain the normal interval


class RateDistortionExperiment(_Experiment):
    kind: Literal["rate-distortion"]
    schemes: Annotated[list[QuantizerSpec], Field(min_length=1, max_length=1000)]
    source: Named = "gaussian"
    samples: Annotated[int, count(100)] = 100_000
    sweep: RateSweep | None = None
    theory: bool = True


Experiment = ErrorRateExperiment | SecondMomentExperiment | RateDistortionExperiment
_KINDS: dict[str, type[Experiment]] = {
    "error-rate": ErrorRateExperiment,
    "second-moment": SecondMomentExperiment,
    "rate-distortion": RateDistortionExperiment,
}
_WORDING = {
    "missing": "is missing",
    "too_long": "holds more than the limit of 1,000",
    "too_short": "must not be empty",
    "list_type": 'must be a list, with "- " before each entry',
}


def validate(document: Document) -> Experiment:
    """The experiment with its defaults filled in, or an error that names the first fault."""
    stem = re.sub("[\ud800-\udfff]", "_", document.path.stem) if document.path else "experiment"
    data = {"name": stem, **document.data}  # A byte of the stem that is not UTF-8 became "_".
    try:
        data["kind"] = kind = choice("kind", data.get("kind", "error-rate"), list(_KINDS))
    except InputError as error:
        raise document.error(("kind",), str(error)) from None
    for other, model in _KINDS.items():
        for key in data:
            if key in model.model_fields and key not in _KINDS[kind].model_fields:
                raise document.error((key,), f"belongs to kind: {other}, but this is {kind}")
    try:
        return _KINDS[kind].model_validate(data)
    except ValidationError as errors:
        fault = errors.errors()[0]
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        inner = [cause.key] if cause.key and cause.key not in fault["loc"][-1:] else []
        raise document.error((*fault["loc"], *inner), str(cause).strip())
    raise document.error(fault["loc"], _WORDING.get(fault["type"], fault["msg"]))


def json_schema() -> dict[str, Any]:
    """For editors. simlab itself is more lenient about letter case, and checks much more."""
    _, schema = models_json_schema([(model, "validation") for model in _KINDS.values()])
    branches = []
    for kind, model in _KINDS.items():
        schema["$defs"][model.__name__]["required"].remove("name")
        condition: dict[str, Any] = {"properties": {"kind": {"const": kind}}, "required": ["kind"]}
        if model is ErrorRateExperiment:
            schema["$defs"][model.__name__]["required"].remove(condition["required"].pop())
        branches.append({"if": condition, "then": {"$ref": f"#/$defs/{model.__name__}"}})
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "A simlab experiment",
        "type": "object",
        "properties": {"kind": {"enum": list(_KINDS)}},
        "allOf": branches,
        **schema,
    }
