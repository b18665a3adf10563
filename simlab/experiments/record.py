"""The contents of run.json: everything that tables and plots are derived from.

A stored run must open in every later release. To change what a field means, raise FORMAT_VERSION
and migrate older records in `parse`. Loading needs no plugin, and does not revalidate `experiment`.
"""

import json
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import (
    BaseModel,
    Field,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    model_validator,
)

from simlab.engine.counts import ErrorCounts, Moments
from simlab.engine.stopping import Reason
from simlab.errors import InputError
from simlab.schemes.channel import Axis

FORMAT_VERSION = 1
RECEIVER_NAMES = {"lattice": "lattice decoding", "mmse": "MMSE lattice decoding", "ml": "ML"}


class TheoryRecord(BaseModel):
    """A limit has one value and no rates. A rate too small for a float is None."""

    name: Literal["exact", "union", "sphere", "sphere-packing", "limit"]
    metric: Literal["bler", "ber"] | None = None
    values: list[float] = Field(min_length=1)
    rates: list[float | None] = []

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if len(self.rates) != (0 if self.name == "limit" else len(self.values)):
            raise ValueError("the rates do not match the values")
        return self


class SchemeRecord(BaseModel):
    label: str
    name: str
    decoder: str
    exact: bool
    dimensions: PositiveInt
    message_bits: PositiveInt | None
    fingerprint: str
    bits_per_dim: PositiveFloat | None = None
    receiver: str | None = None
    nominal_db: float | None = None
    limit_db: float | None = None
    theory: list[TheoryRecord] = []


class PointRecord(BaseModel):
    """One row of the table. Where nothing was measured, `errors` and `moments` are both None."""

    scheme: NonNegativeInt
    value: float | None = None
    sigma: float | None = None
    method: str = "monte-carlo"
    weight: PositiveFloat = 1  # times the share of errors gives the rate
    errors: ErrorCounts | None = None
    moments: Moments | None = None
    stopped_by: Reason = "interrupted"
    seconds: float | None = None

    @model_validator(mode="after")
    def _check_counts(self) -> Self:
        errors, moments = self.errors, self.moments
        if errors and not (errors.blocks > 0 and 0 <= errors.block_errors <= errors.blocks):
            raise ValueError("impossible error counts")
        if errors and not 0 <= errors.bit_errors <= errors.bit_error_squares:
            raise ValueError("impossible bit counts")
        if moments and not (moments.samples > 1 and moments.total > 0):
            raise ValueError("impossible moments")
        return self


class RunRecord(BaseModel):
    format_version: int = FORMAT_VERSION
    stream_version: int
    versions: dict[str, str]
    started: str
    command: str | None
    workers: PositiveInt
    name: str
    kind: Literal["error-rate", "second-moment"]
    axis: Axis | None
    experiment: dict[str, Any]
    schemes: list[SchemeRecord]
    points: list[PointRecord]

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        if {point.scheme for point in self.points} != set(range(len(self.schemes))):
            raise ValueError("the points do not match the schemes")
        swept = self.axis is not None and all(point.value is not None for point in self.points)
        if not self.points or swept != (self.kind == "error-rate"):
            raise ValueError("the sweep does not match the kind")
        return self

    def measurements(self) -> set[tuple[object, ...]]:
        """What this run found out, leaving aside labels and times."""
        return {
            (
                scheme.fingerprint,
                scheme.decoder,
                scheme.receiver,
                point.method,
                self.axis,
                point.value,
                counts,
            )
            for point in self.points
            if (counts := point.errors or point.moments) and (scheme := self.schemes[point.scheme])
        }


def parse(text: str, path: Path) -> RunRecord:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is damaged or is not a stored run: {error}") from None
    version = data.get("format_version") if isinstance(data, dict) else None
    if not isinstance(version, int) or version < 1:
        raise InputError(f"{path}: is not a stored run, as it has no format_version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {version}, and this simlab reads up to "
            f"{FORMAT_VERSION}; upgrade simlab"
        )
    try:
        return RunRecord.model_validate(data)
    except ValidationError as errors:
        fault = errors.errors()[0]
        place = ".".join(map(str, fault["loc"])) or "as a whole"
        raise InputError(f"{path}: is damaged ({place}: {fault['msg']})") from None
