"""An experiment with its schemes built and checked, before any time is spent on it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simlab import models
from simlab.catalog import Codebook, Lattice
from simlab.errors import InputError
from simlab.experiments.config import schema
from simlab.experiments.config.document import Document, Place
from simlab.experiments.kinds import theory
from simlab.experiments.kinds.error_rates import ErrorRates
from simlab.experiments.kinds.planned import Planned, Subject
from simlab.experiments.kinds.rate_distortion import RateDistortion, open_source
from simlab.experiments.kinds.second_moments import SecondMoment
from simlab.formats.matrices import paths_relative_to
from simlab.plugins.building import build
from simlab.quantizing.sources import FileSource, Source

_MAX_ROWS = 100_000


@dataclass(frozen=True)
class Plan:
    experiment: schema.Experiment
    schemes: list[Planned]
    source: Source | None
    channel: models.Chosen | None

    def resolved(self) -> dict[str, Any]:
        """The experiment with its defaults, as plain data that can be run again."""
        data = self.experiment.model_dump(exclude={"schemes"})
        if isinstance(self.experiment, schema.ErrorRateExperiment):
            data["stop"] = self.experiment.resolved_stop()
        if data.get("sweep"):
            data["sweep"] = {axis: points for axis, points in data["sweep"].items() if points}
        if isinstance(self.source, FileSource):
            data["source"] = {"file": str(self.source.path.resolve())}
        return data | {"schemes": [planned.keys for planned in self.schemes]}


def make_plan(document: Document) -> Plan:
    experiment, source, channel = schema.validate(document), None, None
    folder = document.path.parent if document.path else Path()
    if isinstance(experiment, schema.RateDistortionExperiment):
        with _placed(document, ("source",)):
            source = open_source(experiment.source, folder)
    if isinstance(experiment, schema.ErrorRateExperiment):
        with _placed(document, ("channel",)):
            channel = models.choose("channel", experiment.channel)
        if len(experiment.sweep.points) * len(experiment.schemes) > _MAX_ROWS:
            raise document.error(("sweep",), f"with these schemes, makes over {_MAX_ROWS:,} rows")
    schemes: list[Planned] = []
    for index, spec in enumerate(experiment.schemes):
        with (
            _placed(document, ("schemes", index), spec.model_fields_set),
            paths_relative_to(folder),
        ):
            planned = _planned(spec, experiment, source, channel)
            labels = [earlier.description.label for earlier in schemes]
            if (label := planned.description.label) in labels:
                raise InputError(
                    f'"{label}" already names schemes[{labels.index(label)}]; '
                    "give each scheme its own label",
                    key="label",
                )
        schemes.append(planned)
    if isinstance(experiment, schema.ErrorRateExperiment):
        with _placed(document, ("theory",)):
            theory.check_found(
                experiment.theory, [c for s in schemes for c in s.description.theory]
            )
    return Plan(experiment, schemes, source, channel)


def _planned(
    spec: Any, experiment: schema.Experiment, source: Source | None, channel: models.Chosen | None
) -> Planned:
    if isinstance(experiment, schema.ErrorRateExperiment):
        assert channel
        return ErrorRates(_subject(spec), spec, experiment, channel)
    if isinstance(experiment, schema.SecondMomentExperiment):
        return SecondMoment(_subject(spec), spec, experiment)
    assert source
    return RateDistortion(_subject(spec), spec, experiment, source)


def _subject(spec: schema.SchemeSpec) -> Subject:
    keys = spec.parameters | ({"decoder": spec.decoder} if spec.decoder else {})
    if spec.lattice is not None:
        return build(Lattice, spec.lattice, keys)
    return build(Codebook, spec.code, keys)  # type: ignore[type-abstract]


@contextmanager
def _placed(document: Document, place: Place, keys: set[str] | None = None) -> Iterator[None]:
    """Say where an error lies: at `place`, or at one of the `keys` there."""
    try:
        yield
    except InputError as error:
        inner = [error.key] if error.key and error.key in (keys or ()) else []
        raise document.error((*place, *inner), str(error)) from None
