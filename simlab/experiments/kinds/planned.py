"""A scheme that has been built and checked, and what the runner asks of it."""

import hashlib
import json
import numbers
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from simlab.codes.codebook import Codebook
from simlab.conformance import check_decoder, probe_decoder
from simlab.engine.stopping import Rule
from simlab.engine.streams import STREAM_VERSION
from simlab.engine.workers import Trial
from simlab.experiments.config.schema import SchemeSpec
from simlab.experiments.storage.record import PointRecord, SchemeRecord
from simlab.lattices.lattice import Lattice
from simlab.links.link import fingerprint
from simlab.plugins import building, sending
from simlab.plugins.digests import code_digest

Subject = Codebook | Lattice


class Planned(ABC):
    description: SchemeRecord
    rule: Rule
    unit = ""  # of its points' values
    _context: list[object]  # all else, besides the point, on which its counts depend

    def __init__(self, subject: Subject, spec: SchemeSpec) -> None:
        self._subject, self._spec = subject, spec
        self.plugins = subject._plugins  # A kind adds its channel or source, if that is a plugin.
        # A subclass from outside can decode in its own way without being registered.
        self._own_class = None if type(subject).__module__.startswith("simlab.") else type(subject)
        if self.plugins or self._own_class:
            check_decoder(subject, quick=True)

    @abstractmethod
    def points(self, index: int) -> list[PointRecord]:
        """With nothing measured yet."""

    @abstractmethod
    def trial(self, point: PointRecord) -> Trial[Any]:
        """For a point that has been through `with_method` and `tuned`."""

    def with_method(self, point: PointRecord) -> PointRecord:
        """With the method that suits it; or marked as skipped, if none does."""
        return point

    def tuned(self, point: PointRecord) -> PointRecord:
        return point

    def ends_sweep(self, point: PointRecord) -> bool:
        return False

    @cached_property
    def recipe(self) -> dict[str, Any]:
        """The keys that build its code or lattice, as plain data that needs no other file."""
        return dict(building.plain(self._subject))

    @property
    def keys(self) -> dict[str, Any]:
        options = self._spec.model_dump(include=self._spec.option_names(), exclude_none=True)
        return self.recipe | options | {"label": self.description.label}

    def key(self, point: PointRecord) -> str:
        """Names a point's work by content. Labels and stop rules have no part in it."""
        return _digest([self._identity, point.value, point.method])

    @cached_property
    def _identity(self) -> str:
        subject, described = self._subject, self.description
        # A plugin may build another matrix, or decode another way, under the same name.
        basis = subject.basis if isinstance(subject, Lattice) and self.has_outside_code else None
        matrices = [described.fingerprint, None if basis is None else fingerprint("", basis)]
        sources = sorted(map(sending.digest, self.plugins))
        if self._own_class and not self.plugins:
            sources.append(code_digest(self._own_class.__module__, [self._own_class]))
        options = [described.receiver, described.coding]
        return _digest([STREAM_VERSION, self.recipe, options, matrices, sources, self._context])

    @property
    def has_outside_code(self) -> bool:
        """Whether its counts depend on code that is not simlab's, and so may have been edited."""
        return bool(self.plugins or self._own_class)

    def probe(self) -> list[float]:
        """Return numbers that sum up how its outside code behaves on fixed inputs."""
        return probe_decoder(self._subject) if self._subject._plugins or self._own_class else []

    def _describe(self, details: Sequence[str] = (), **facts: Any) -> SchemeRecord:
        """The default label is such as `golay24 (hard)` or `uncoded (length 12)`."""
        subject, spec = self._subject, self._spec
        parameters = [
            f"{key} {value if isinstance(value, str) else format(value, '.12g')}"
            for key, value in spec.parameters.items()
            if isinstance(value, str | numbers.Real)
        ]
        words = ", ".join([*parameters, *details, *([subject.decoder] if spec.decoder else [])])
        usual: dict[str, Any] = {
            "label": spec.label or (f"{subject.name} ({words})" if words else subject.name),
            "name": subject.name,
            "decoder": subject.decoder,
            "exact": subject.exact,
            "dimensions": subject.dimension if isinstance(subject, Lattice) else subject.length,
        }
        return SchemeRecord(**usual | facts)


def _digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:32]
