"""A scheme that has been built and checked, and what the runner asks of it."""

import hashlib
import json
import numbers
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from simlab import building, plugins
from simlab.codes.codebook import Codebook
from simlab.conformance import check_decoder
from simlab.engine.stopping import Rule
from simlab.engine.streams import STREAM_VERSION
from simlab.engine.workers import Trial
from simlab.experiments.record import PointRecord, SchemeRecord
from simlab.experiments.schema import SchemeSpec
from simlab.lattices.lattice import Lattice
from simlab.schemes.scheme import fingerprint

Subject = Codebook | Lattice


class Planned(ABC):
    description: SchemeRecord
    rule: Rule
    unit = ""  # of its points' values
    _context: list[object]  # all else, besides the point, on which its counts depend

    def __init__(self, subject: Subject, spec: SchemeSpec) -> None:
        self._subject, self._spec = subject, spec
        if plugins.named_in(self.recipe):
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
        basis = subject.basis if isinstance(subject, Lattice) and self._plugins else None
        matrices = [described.fingerprint, None if basis is None else fingerprint("", basis)]
        sources = sorted(map(plugins.source_digest, self._plugins))
        options = [described.receiver, described.coding]
        return _digest([STREAM_VERSION, self.recipe, options, matrices, sources, self._context])

    @cached_property
    def _plugins(self) -> list[plugins.Plugin]:
        return plugins.named_in([self.recipe, self._context])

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
