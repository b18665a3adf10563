"""The keys of an error-rate experiment."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from simlab.errors import InputError, choice
from simlab.experiments.config.schema import MAX_SCHEMES, Experiment, Named, SchemeSpec
from simlab.experiments.config.section import Section
from simlab.experiments.config.values import (
    AUTO,
    Flag,
    Probabilities,
    SweepPoints,
    Text,
    any_number,
    count,
    one_of,
    positive,
)
from simlab.links.modulations.mapper import DEMAPPERS
from simlab.links.snr import AXES, SNR_AXES, Axis
from simlab.links.soft_bits import MAX_SOFT_BITS
from simlab.theory.curves import NAMES, Name

# These keys belong to a binary code on a channel with noise. At the top they are its defaults.
MODEM_KEYS = ("modulation", "demapper", "interleave", "soft_bits")
_TARGETS = {"block_errors", "precision"}


def _theory(value: object) -> object:
    if isinstance(value, bool):
        return value
    if str(value).lower() in ("yes", "no", "on", "off", "y", "n", "1", "0"):
        raise InputError(f"must be true or false, or names such as {NAMES[0]}, not {value!r}")
    names = value if isinstance(value, list | tuple) else [value]
    return list(dict.fromkeys(choice("theory", name, NAMES) for name in names))


Method = Annotated[
    Literal["monte-carlo", "importance"], one_of("method", "monte-carlo", "importance")
]
Demapper = Annotated[Literal["exact", "max-log"], one_of("demapper", *DEMAPPERS)]
SoftBits = Annotated[int, count(1, MAX_SOFT_BITS)]
Theory = Annotated[bool | list[Name], BeforeValidator(_theory, bool | Name | list[Name])]


def _ambiguous_snr(key: object) -> str | None:
    ambiguous = str(key).lower() in ("snr", "snr_db")
    return (
        f"is ambiguous; say which is meant, under sweep: {', '.join(SNR_AXES)}"
        if ambiguous
        else None
    )


class Sweep(Section):
    ebn0_db: SweepPoints | None = None
    esn0_db: SweepPoints | None = None
    vnr_db: SweepPoints | None = None
    probability: Probabilities | None = None

    @classmethod
    def refusal(cls, key: object) -> str:
        if key == "bits_per_dim":
            return "is swept by kind: rate-distortion; here, give it to a scheme"
        return _ambiguous_snr(key) or super().refusal(key)

    @model_validator(mode="after")
    def _check_axis(self) -> Self:
        if sum(getattr(self, axis) is not None for axis in AXES) != 1:
            raise InputError(f"needs exactly one of {', '.join(AXES)}")
        return self

    @property
    def axis(self) -> Axis:
        return next(axis for axis in AXES if getattr(self, axis))

    @property
    def is_auto(self) -> bool:
        return bool(getattr(self, self.axis) == AUTO)

    @property
    def points(self) -> list[float]:
        """The points that were given. A sweep that is `auto` has none."""
        return [] if self.is_auto else list(getattr(self, self.axis))


class Target(Section):
    bler: Annotated[float, positive(1)] | None = None
    ber: Annotated[float, positive(1)] | None = None
    bler_2d: Annotated[float, positive(1)] | None = None
    tolerance_db: Annotated[float, positive(10)] = 0.05

    @classmethod
    def refusal(cls, key: object) -> str:
        is_synonym = str(key).lower() in ("fer", "wer", "per", "cer")
        return "is called bler here" if is_synonym else super().refusal(key)

    @model_validator(mode="after")
    def _check_rate(self) -> Self:
        if sum(rate is not None for rate in (self.bler, self.ber, self.bler_2d)) != 1:
            raise InputError("needs exactly one of bler, ber and bler_2d")
        if not 1e-200 <= self.rate <= 0.9:
            raise InputError(f"must be from 1e-200 to 0.9, not {self.rate:g}", key=self.metric)
        return self

    @property
    def metric(self) -> str:
        return next(name for name in ("bler", "ber", "bler_2d") if getattr(self, name))

    @property
    def rate(self) -> float:
        return float(getattr(self, self.metric))


class Stop(Section):
    block_errors: Annotated[int, count(1)] | None = None
    precision: Annotated[float, positive(1)] | None = None
    max_blocks: Annotated[int, count(1)] = 10_000_000
    max_seconds: Annotated[float, positive()] | None = None
    floor: Annotated[float, positive(1)] | None = None


class TransmissionSpec(SchemeSpec):
    LATER_KEYS = (*SchemeSpec.LATER_KEYS, "channel", *MODEM_KEYS, "family")

    channel: Named | None = None
    modulation: Named | None = None
    demapper: Demapper | None = None
    interleave: Flag | None = None
    soft_bits: SoftBits | None = None
    bits_per_dim: Annotated[int | float, any_number()] | None = None
    receiver: Text | None = None
    method: Method | None = None
    theory: Theory | None = None
    family: Text | None = None


class ErrorRateExperiment(Experiment):
    kind: Literal["error-rate"]
    schemes: Annotated[list[TransmissionSpec], Field(min_length=1, max_length=MAX_SCHEMES)]
    method: Method = "monte-carlo"
    channel: Named = "awgn"
    modulation: Named | None = None
    demapper: Demapper | None = None
    interleave: Flag | None = None
    soft_bits: SoftBits | None = None
    theory: Theory = False
    sweep: Sweep
    stop: Stop = Field(default_factory=Stop)
    target: Target | None = None

    @model_validator(mode="after")
    def _check_target(self) -> Self:
        if self.sweep.is_auto and not self.target:
            raise InputError("is auto, so it needs a target, such as {bler: 1e-4}", key="sweep")
        return self

    @classmethod
    def refusal(cls, key: object) -> str:
        return _ambiguous_snr(key) or super().refusal(key)

    def stop_for(self, spec: TransmissionSpec) -> Stop:
        """Return the stop rules of one scheme, with the default target for its own method.

        A default applies only if the file has no target of its own, which it could cut short.
        """
        if self.sweep.is_auto or _TARGETS & self.stop.model_fields_set:
            return self.stop
        rare = (spec.method or self.method) == "importance"
        return self.stop.model_copy(update={"precision": 0.02} if rare else {"block_errors": 200})

    def resolved_stop(self) -> dict[str, Any]:
        """Return `stop` with its defaults, but without a target on which the schemes differ."""
        first, *others = map(self.stop_for, self.schemes)
        return first.model_dump(exclude=None if all(s == first for s in others) else _TARGETS)
