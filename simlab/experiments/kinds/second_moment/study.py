"""The keys of a second-moment experiment, and its trial."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from simlab.base.arrays import norms
from simlab.base.fingerprints import rounded_fingerprint
from simlab.engine.counts import Moments
from simlab.engine.stopping import SampleRule
from simlab.engine.streams import stream
from simlab.errors import InputError
from simlab.experiments.config.schema import MAX_SCHEMES, Experiment, SchemeSpec
from simlab.experiments.config.values import count
from simlab.experiments.kinds.kind import Study
from simlab.experiments.kinds.planned import Planned, Subject
from simlab.experiments.storage.record import PointRecord
from simlab.lattices.lattice import Lattice
from simlab.plugins.decodable import core_of


class SecondMomentExperiment(Experiment):
    kind: Literal["second-moment"]
    schemes: Annotated[list[SchemeSpec], Field(min_length=1, max_length=MAX_SCHEMES)]
    samples: Annotated[int, count(100)] = 1_000_000  # Fewer than 100 would strain the interval.


@dataclass(frozen=True)
class SecondMomentTrial:
    """Samples ‖x − Q(x)‖² / (n·V^(2/n)), whose mean is the normalized second moment G.

    x is uniform on the parallelepiped of the basis, so its error is uniform on a Voronoi cell.
    """

    lattice: Lattice
    seed: int

    @property
    def cost_per_block(self) -> int:
        return core_of(self.lattice).cost_per_block

    @property
    def fingerprint(self) -> str:
        return rounded_fingerprint("lattice", self.lattice.basis)

    def __call__(self, batch: int, size: int) -> Moments:
        core, n = core_of(self.lattice), self.lattice.dimension
        random = stream(self.seed, self.fingerprint, batch, "source")
        x = random.random((size, n)) @ core.working_basis
        errors = norms(x - self.lattice.closest(x)) / (n * core.unit_area)
        return Moments(size, float(errors.sum()), float(np.square(errors).sum()))


class _PlannedMoment(Planned):
    def __init__(
        self, lattice: Lattice, spec: SchemeSpec, experiment: SecondMomentExperiment
    ) -> None:
        super().__init__(lattice, spec)
        self._trial = SecondMomentTrial(lattice, experiment.seed)
        self.context = [experiment.kind, experiment.seed]
        self.rule = SampleRule(experiment.samples)
        self.description = self.describe(fingerprint=self._trial.fingerprint)

    def points(self, index: int) -> list[PointRecord]:
        return [PointRecord(scheme=index)]

    def trial(self, point: PointRecord) -> SecondMomentTrial:
        return self._trial

    def progress_text(self, point: PointRecord) -> str:
        assert point.moments
        samples = point.moments.samples
        return f"G {point.moments.total / samples:.5g} from {samples:.2g} samples"


class MomentStudy(Study):
    def plan(self, subject: Subject, spec: SchemeSpec) -> Planned:
        if not isinstance(subject, Lattice):
            message = f"{subject.name} is a code; only a lattice has a second moment"
            raise InputError(message, key="code")
        return _PlannedMoment(subject, spec, self.experiment)
