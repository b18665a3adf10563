"""The contents of run.json: everything that tables and plots are derived from.

A stored run must open in every later release. To change what a field means, raise FORMAT_VERSION
and add a step to `migrations`. Loading needs no plugin, and does not revalidate `experiment`.
"""

import hashlib
import json
import math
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

from simlab.base.text_files import printable
from simlab.engine.counts import Counts, Distortion, ErrorCounts, Moments
from simlab.engine.stopping import Reason
from simlab.errors import InputError
from simlab.experiments.storage import migrations
from simlab.links.snr import Axis
from simlab.theory.curves import LIMITS, Name

FORMAT_VERSION = 3
_NUMBERS = {int, float, bool, type(None)}


class TheoryRecord(BaseModel):
    """A theory curve: the error `rates` at `values` of the sweep's axis.

    A limit has one value and no rates. A rate that is too small for a float is None.
    """

    name: Name
    metric: Literal["bler", "ber"] | None = None
    values: list[float] = Field(min_length=1)
    rates: list[float | None] = []

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if len(self.rates) != (0 if self.name in LIMITS else len(self.values)):
            raise ValueError("the rates do not match the values")
        return self


class SchemeRecord(BaseModel):
    """The facts about a scheme that tables and plots need, so that it need not be built again."""

    label: str
    name: str
    decoder: str
    exact: bool
    dimensions: PositiveInt
    message_bits: PositiveInt | None = None
    fingerprint: str
    bits_per_dim: PositiveFloat | None = None
    receiver: str | None = None
    coding: str | None = None
    nominal_db: float | None = None
    limit_db: float | None = None
    theory: list[TheoryRecord] = []
    # The rest belong to error-rate runs.
    why_inexact: str | None = None  # It is None for a plugin's channel, of which nothing is known.
    channel: str | None = None
    channel_keys: dict[str, Any] | None = None  # These are given only for a built-in channel.
    modulation: str | None = None
    # These are given only for a plugin's modulation. A complex point takes two numbers.
    modulation_points: list[float] = []
    values_per_symbol: Literal[1, 2] = 1
    family: str | None = None


class SourceRecord(BaseModel):
    """The source of a rate-distortion run.

    The bound on the MSE at R bits is factor × variance / 4^R. A baseline lists (R, MSE) pairs.
    """

    name: str
    variance: PositiveFloat
    bound: Literal["rate-distortion", "shannon-lower", "gaussian"]
    factor: PositiveFloat
    baselines: dict[str, list[tuple[float, PositiveFloat]]] = {}

    def least_mse(self, rate: float) -> float:
        return float(self.factor * self.variance * 4.0**-rate)

    def gap_db(self, rate: float, mse: float) -> float:
        """Return how far `mse` lies above the bound at this rate, in dB."""
        return 10 * (math.log10(mse / (self.factor * self.variance)) + rate * math.log10(4))


class PointRecord(BaseModel, frozen=True):
    """One row of the table. It has one of the three kinds of counts, or none."""

    scheme: NonNegativeInt
    value: float | None = None
    sigma: float | None = None
    method: str = "monte-carlo"
    # The error rate is this weight times the fraction of blocks that are counted as errors.
    weight: PositiveFloat = 1
    setting: dict[str, float] = {}  # This holds a quantizer's setting, once it has been tuned.
    errors: ErrorCounts | None = None
    moments: Moments | None = None
    distortion: Distortion | None = None
    stopped_by: Reason = "interrupted"
    seconds: float | None = None
    key: str | None = None  # The key identifies the work by its content.
    batches: NonNegativeInt = 0  # The counts hold this many batches.
    goal: PositiveInt | None = None  # A sweep that is `auto` last asked for so many blocks here.
    # If the last batch was cut short, this is the point as it was before that batch.
    resume: "PointRecord | None" = None
    # If a plugin is involved, this holds the first batch's counts and then the scheme's probe. A
    # resumed run computes them again, to notice a plugin that has changed.
    replay: list[float] = []

    @property
    def counts(self) -> Counts | None:
        return self.errors or self.moments or self.distortion

    def but(self, **changes: Any) -> Self:
        """Return a copy with some fields changed."""
        return self.model_copy(update=changes)

    def advanced(self, counts: Counts | None, batches: int, seconds: float) -> Self:
        """Return the point with these totals in place of its own."""
        if counts is None:
            return self
        name = {ErrorCounts: "errors", Moments: "moments", Distortion: "distortion"}[type(counts)]
        # The time is rounded up, so that a point which has reached `max_seconds` stays finished.
        return self.but(**{name: counts}, batches=batches, seconds=math.ceil(seconds * 1e6) / 1e6)

    @model_validator(mode="after")
    def _check_counts(self) -> Self:
        errors, moments = self.errors, self.moments or self.distortion
        if errors and not (errors.blocks > 0 and 0 <= errors.block_errors <= errors.blocks):
            raise ValueError("impossible error counts")
        if errors and not 0 <= errors.bit_errors <= errors.bit_error_squares:
            raise ValueError("impossible bit counts")
        if errors and not 0 <= errors.ml_errors <= min(errors.judged_blocks, errors.block_errors):
            raise ValueError("impossible counts of ML errors")
        if errors and not (
            0 <= errors.failures <= errors.flagged_blocks <= errors.blocks
            and 0 <= errors.undetected_errors <= errors.block_errors
            and 0 <= errors.iterated_blocks <= errors.blocks
            and errors.iterations >= 0
        ):
            raise ValueError("impossible counts of failures or iterations")
        if moments and not (moments.samples > 1 and moments.total >= 0):
            raise ValueError("impossible moments")
        if bool(self.counts) != bool(self.batches):
            raise ValueError("the counts do not match the batches")
        return self


class RunRecord(BaseModel):
    format_version: int = FORMAT_VERSION
    # The checksum covers the points, so that damage which still parses is noticed.
    checksum: str = ""
    stream_version: int
    versions: dict[str, str]
    started: str
    command: str | None
    workers: PositiveInt
    name: str
    kind: str
    axis: Axis | None = None
    experiment: dict[str, Any]
    source: SourceRecord | None = None
    schemes: list[SchemeRecord]
    points: list[PointRecord]
    # These points hold earlier work that the experiment no longer asks for.
    kept: list[PointRecord] = []

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        if {point.scheme for point in self.points} != set(range(len(self.schemes))):
            raise ValueError("the points do not match the schemes")
        if (self.axis or self.source) and any(point.value is None for point in self.points):
            raise ValueError("the points do not match the sweep")
        return self

    def work(self) -> dict[str, PointRecord]:
        """Return every point that has counts, including those in `kept`, by its key."""
        return {p.key: p for p in (*self.kept, *self.points) if p.key and p.counts}


def serialize(record: RunRecord) -> str:
    """Return the text of run.json.

    The experiment bypasses pydantic, which would store an infinite parameter as null and refuse a
    path that is not UTF-8.
    """
    data = json.loads(record.model_copy(update={"experiment": {}}).model_dump_json())
    data |= {"experiment": record.experiment, "checksum": _checksum(data)}
    return printable(_as_json(data, "\n")) + "\n"


def _as_json(value: Any, line_break: str) -> str:
    """Indent by one space for each level, but keep a list of numbers on one line."""
    inner = f"{line_break} "
    if isinstance(value, dict) and value:
        items = (
            f"{_as_json(str(key), '')}: {_as_json(item, inner)}" for key, item in value.items()
        )
        return f"{{{inner}{f',{inner}'.join(items)}{line_break}}}"
    if isinstance(value, list | tuple) and not set(map(type, value)) <= _NUMBERS:
        return f"[{inner}{f',{inner}'.join(_as_json(item, inner) for item in value)}{line_break}]"
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    # JSON has no word for infinity, but every reader takes 1e999 as that.
    return text if isinstance(value, str) else text.replace("Infinity", "1e999")


def _checksum(data: dict[str, Any]) -> str:
    """Return a digest of the points as stored, so that fields added later do not change it."""
    text = json.dumps([data.get("points"), data.get("kept")], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def parse(text: str, path: Path) -> RunRecord:
    """Check the text of run.json and return its record. `path` serves only for error messages."""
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
        record = RunRecord.model_validate(migrations.upgraded(data))
    except ValidationError as errors:
        fault = errors.errors()[0]
        place = ".".join(map(str, fault["loc"])) or "as a whole"
        raise InputError(f"{path}: is damaged ({place}: {fault['msg']})") from None
    if record.checksum != _checksum(data):
        raise InputError(f"{path}: is damaged (its counts do not match their checksum)")
    return record
