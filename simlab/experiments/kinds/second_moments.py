"""kind: second-moment."""

from simlab.engine.stopping import SampleRule
from simlab.engine.trials import SecondMomentTrial
from simlab.errors import InputError
from simlab.experiments.config.schema import SchemeSpec, SecondMomentExperiment
from simlab.experiments.kinds.planned import Planned, Subject
from simlab.experiments.storage.record import PointRecord
from simlab.lattices.lattice import Lattice
from simlab.links.unbounded import UnboundedLattice


class SecondMoment(Planned):
    def __init__(
        self, subject: Subject, spec: SchemeSpec, experiment: SecondMomentExperiment
    ) -> None:
        super().__init__(subject, spec)
        if not isinstance(subject, Lattice):
            message = f"{subject.name} is a code; only a lattice has a second moment"
            raise InputError(message, key="code")
        self._trial = SecondMomentTrial(UnboundedLattice(subject), experiment.seed)
        self._context = [experiment.kind, experiment.seed]
        self.rule = SampleRule(experiment.samples)
        self.description = self._describe(fingerprint=self._trial.quantizer.fingerprint)

    def points(self, index: int) -> list[PointRecord]:
        return [PointRecord(scheme=index)]

    def trial(self, point: PointRecord) -> SecondMomentTrial:
        return self._trial
