"""A scheme that has been built and checked, and what the runner asks of it."""

import hashlib
import json
import numbers
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Protocol

from simlab.base.fingerprints import fingerprint
from simlab.codes.codebook import Codebook
from simlab.engine.stopping import Reason, Rule
from simlab.engine.streams import STREAM_VERSION
from simlab.engine.workers import Trial
from simlab.experiments.config.schema import SchemeSpec
from simlab.experiments.storage.record import PointRecord, SchemeRecord
from simlab.lattices.lattice import Lattice
from simlab.plugins.conformance import check_if_outside, probe_decoder
from simlab.plugins.decodable import core_of
from simlab.plugins.digests import code_digest, plugin_digest, state_digest
from simlab.plugins.parameters import split_name
from simlab.plugins.plain_data import dense_spellings, plain

Subject = Codebook | Lattice


class Search(Protocol):
    """Chooses a scheme's points as it goes, each from the counts of those before it."""

    def blank(self, index: int, value: float) -> PointRecord:
        """Return the point at a value, for scheme number `index`, with nothing measured yet."""

    def next_point(self, index: int, points: Sequence[PointRecord]) -> PointRecord | Reason:
        """Return a new or an old point with its next `goal`, or the reason to stop."""

    def rule_for(self, point: PointRecord) -> Rule:
        """Return the rule that takes a point to its goal."""

    def progress(self, points: Sequence[PointRecord]) -> float:
        """Estimate the share of the work that is done."""

    def described(self, points: Sequence[PointRecord]) -> SchemeRecord:
        """Return the scheme's record, with any theory drawn over these points."""


class Planned(ABC):
    """A subclass sets `description`, `rule` and `context` as it is made."""

    description: SchemeRecord
    rule: Rule
    context: list[object]  # Its counts depend on this, its code or lattice, and the point alone.
    search: Search | None = None  # With one, `points` gives only the first.
    unit = ""  # The points' values are in this unit.

    def __init__(self, subject: Subject, spec: SchemeSpec) -> None:
        self.subject, self.spec = subject, spec
        self._core = core_of(subject)
        self.plugins = self._core.plugins  # A kind adds any other plugin that the scheme uses.
        # No recipe tells two objects of a user's subclass apart, unless a factory made them.
        is_made_by_name = self._core.listing and "closest" not in vars(subject)
        self._state = None if is_made_by_name else state_digest(subject)
        check_if_outside(subject)

    @abstractmethod
    def points(self, index: int) -> list[PointRecord]:
        """Return the points of scheme number `index`, with nothing measured yet."""

    @abstractmethod
    def trial(self, point: PointRecord) -> Trial[Any]:
        """Return the trial for a point that has been through `with_method` and `tuned`."""

    @abstractmethod
    def progress_text(self, point: PointRecord) -> str:
        """Sum up the counts of a point for the progress bar."""

    def with_method(self, point: PointRecord) -> PointRecord:
        """Give the point the method that suits it, or mark it as skipped if none does."""
        return point

    def tuned(self, point: PointRecord) -> PointRecord:
        """Give the point any `setting` that must be found before its first batch."""
        return point

    def place_in_sweep(self, point: PointRecord) -> float:
        """Return a number by which the points are sorted before they are simulated."""
        return point.value or 0

    def ends_sweep(self, point: PointRecord) -> bool:
        """Whether the points after this finished one should be skipped."""
        return False

    def probe(self) -> list[float]:
        """Return numbers that sum up how its outside code behaves on fixed inputs."""
        return probe_decoder(self.subject) if self._core.has_outside_code else []

    @property
    def has_outside_code(self) -> bool:
        """Whether its counts depend on code that is not simlab's, and so may have been edited."""
        return bool(self.plugins) or self._core.has_outside_code

    @property
    def has_users_objects(self) -> bool:
        """Whether it is given by objects, of which its recipe may not tell everything."""
        try:
            json.dumps([self.spec.code, self.spec.lattice, self.spec.parameters])
        except (TypeError, ValueError):
            return self.has_outside_code
        return False

    @cached_property
    def recipe(self) -> dict[str, Any]:
        """The keys that build its code or lattice, as plain data that needs no other file."""
        return dict(plain(self.subject))

    @property
    def keys(self) -> dict[str, Any]:
        """The scheme as it is stored, from which it can be run again."""
        options = self.spec.model_dump(include=self.spec.option_names(), exclude_none=True)
        return self.recipe | options | {"label": self.description.label}

    def key(self, point: PointRecord) -> str:
        """Name a point's work by its content. Labels and stop rules have no part in the name."""
        return _digest([self._identity, point.value, point.method])

    def former_keys(self, point: PointRecord) -> list[str]:
        """Return the names that release 0.2.0 may have given the same work, if they differ."""
        return [_digest([each, point.value, point.method]) for each in self._former_identities]

    def describe(self, details: Sequence[str] = (), **facts: Any) -> SchemeRecord:
        """Make the record of the scheme. `details` go into a default label: `golay24 (hard)`."""
        subject, spec, decoding = self.subject, self.spec, self._core.decoding
        decoder = [subject.decoder] if spec.decoder or decoding.is_inherited else []
        given = split_name(spec.decoder)[1] if spec.decoder else decoding.parameters
        parameters = _with_named_rotation(spec.parameters)
        if not self.has_outside_code:
            parameters, given = _as_written(parameters), _as_written(given)
        words = ", ".join([*_worded(parameters), *details, *decoder, *_worded(given)])
        usual: dict[str, Any] = {
            "label": spec.label or (f"{subject.name} ({words})" if words else subject.name),
            "name": subject.name,
            "decoder": subject.decoder,
            "exact": subject.exact,
            "dimensions": subject.dimension if isinstance(subject, Lattice) else subject.length,
        }
        return SchemeRecord(**usual | facts)

    @cached_property
    def _identity(self) -> str:
        return self._identity_of(self.recipe)

    @cached_property
    def _former_identities(self) -> list[str]:
        return [self._identity_of(recipe) for recipe in dense_spellings(self.recipe)]

    def _identity_of(self, recipe: dict[str, Any]) -> str:
        """Changing this for a built-in scheme would cut it off from its users' stored work."""
        subject, described = self.subject, self.description
        # A plugin may build another matrix, or decode another way, under the same name.
        basis = subject.basis if isinstance(subject, Lattice) and self.has_outside_code else None
        matrices = [described.fingerprint, None if basis is None else fingerprint("", basis)]
        sources = sorted(map(plugin_digest, self.plugins))
        if self._core.is_subclassed and not (self._core.listing and self._core.plugins):
            sources.append(code_digest(type(subject).__module__, [type(subject)]))
        sources += [self._state] if self._state else []
        options = [described.receiver, described.coding]
        return _digest([STREAM_VERSION, recipe, options, matrices, sources, self.context])


def _with_named_rotation(parameters: dict[str, Any]) -> dict[str, Any]:
    """Put words in place of a random rotation or a matrix, which `_worded` would leave out."""
    rotation = parameters.get("rotation")
    if rotation is None or isinstance(rotation, str | numbers.Real):
        return parameters
    is_random = isinstance(rotation, dict) and "random" in rotation
    return parameters | {"rotation": f"random {rotation['random']}" if is_random else "given"}


def _worded(parameters: dict[str, Any]) -> list[str]:
    """Return text such as `length 12` for each parameter that is a word or a number."""
    return [
        f"{key} {value if isinstance(value, str) else format(value, '.12g')}"
        for key, value in parameters.items()
        if isinstance(value, str | numbers.Real)
    ]


def _as_written(parameters: dict[str, Any]) -> dict[str, Any]:
    """Spell the built-in flags as words, and the built-in polynomials in octal."""
    flags = {key: str(v).lower() for key, v in parameters.items() if isinstance(v, bool)}
    taps = {key: parameters.get(key) for key in ("precoder", "feedback")}
    return (
        parameters
        | flags
        | {key: oct(v) for key, v in taps.items() if type(v) is not bool and isinstance(v, int)}
    )


def _digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:32]
