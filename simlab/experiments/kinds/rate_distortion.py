"""kind: rate-distortion."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from simlab import models
from simlab.conformance import summed_up
from simlab.engine.stopping import SampleRule
from simlab.engine.streams import stream
from simlab.engine.trials import DistortionTrial
from simlab.errors import InputError
from simlab.experiments.config.schema import QuantizerSpec, RateDistortionExperiment
from simlab.experiments.kinds.planned import Planned, Subject
from simlab.experiments.storage.record import PointRecord, SourceRecord
from simlab.lattices.lattice import Lattice
from simlab.links.bounded import Unlabelled
from simlab.links.link import lattice_fingerprint
from simlab.quantizing import entropy, sources
from simlab.quantizing.coder import Coder
from simlab.quantizing.fixed import fixed_rate_coder, whole_rate
from simlab.theory.scalar import ScalarLaw

_TUNING_VALUES = 1 << 18
_FEWEST_TUNING_BLOCKS = 1000


def open_source(spec: str | dict[str, Any], folder: Path) -> sources.Source:
    if isinstance(spec, dict) and "file" in spec and "name" not in spec:
        if len(spec) > 1 or not isinstance(spec["file"], str):
            raise InputError("a file is given as {file: PATH}, with no other key")
        return sources.FileSource(folder / Path(spec["file"]).expanduser())
    return sources.NamedSource(models.choose("source", spec))


def describe_source(source: sources.Source, most_bits: float | None) -> SourceRecord:
    """With the scalar baselines up to a rate, unless that is None."""
    bound, factor = source.bound
    record = SourceRecord(name=source.name, variance=source.variance, bound=bound, factor=factor)
    if most_bits is not None:
        law = ScalarLaw(*source.law())
        curves = {"Lloyd–Max": law.lloyd_max, "entropy-coded scalar": law.entropy_coded}
        record.baselines = {
            name: [(rate, mse * source.variance) for rate, mse in curve(most_bits) if mse > 1e-13]
            for name, curve in curves.items()
        }
    return record


class RateDistortion(Planned):
    unit = "bit/dim"

    def __init__(
        self,
        subject: Subject,
        spec: QuantizerSpec,
        experiment: RateDistortionExperiment,
        source: sources.Source,
    ) -> None:
        super().__init__(subject, spec)
        self._source, self._seed = source, experiment.seed
        self._context = [experiment.kind, experiment.seed, source.fingerprint]
        if isinstance(source, sources.NamedSource):
            self._context.append(source.chosen.keys)
            self.plugins += [] if source.chosen.model.built_in else [source.chosen.model]
        if isinstance(subject, Lattice):
            coding, sweep = spec.coding or "entropy", experiment.sweep
            self._rates = spec.bits_per_dim or (sweep.bits_per_dim if sweep else [])
            if not self._rates:
                raise InputError("a lattice needs rates: add sweep: {bits_per_dim: [1, 2, 3]}")
            if coding == "fixed":
                _check_whole(self._rates)
            details = ["fixed rate" if coding == "fixed" else "entropy-coded"]
            name = lattice_fingerprint("lattice", subject.basis)
        else:
            if spec.coding == "entropy":
                raise InputError(
                    "a code's words are equally likely, so its rate is fixed", key="coding"
                )
            for rate in spec.bits_per_dim or []:
                fixed_rate_coder(subject, rate)
            coding, details, self._rates = "fixed", [], [subject.rate]
            name = Unlabelled(subject).fingerprint
        self.description = self._describe(details, fingerprint=name, coding=coding)
        available = source.most(self.description.dimensions, "scoring")
        self.rule = SampleRule(min(experiment.samples, available))
        self._coders: dict[float, Coder] = {}

    def points(self, index: int) -> list[PointRecord]:
        return [PointRecord(scheme=index, value=rate) for rate in self._rates]

    def tuned(self, point: PointRecord) -> PointRecord:
        coder = self._coder(point)
        count = max(_TUNING_VALUES // coder.n, _FEWEST_TUNING_BLOCKS)
        random = stream(self._seed, self._name(point), 0, "tuning")
        which = range(min(count, self._source.most(coder.n, "tuning")))
        return point.but(setting=coder.tune(self._source.draw(which, coder.n, random, "tuning")))

    def trial(self, point: PointRecord) -> DistortionTrial:
        coder = self._coder(point)
        return DistortionTrial(coder, point.setting, self._source, self._name(point), self._seed)

    def probe(self) -> list[float]:
        if not isinstance(source := self._source, sources.NamedSource):
            return super().probe()
        values = source.chosen.sample(np.random.default_rng(0), (1 << 13, 8))
        return super().probe() + summed_up(values)

    def _name(self, point: PointRecord) -> str:
        return f"{self.description.fingerprint} {self.description.coding} {point.value!r}"

    def _coder(self, point: PointRecord) -> Coder:
        subject, rate = self._subject, point.value
        assert rate
        if rate not in self._coders:
            if isinstance(subject, Lattice) and self.description.coding == "entropy":
                self._coders[rate] = entropy.EntropyCoder(subject, self._model, rate)
            else:
                self._coders[rate] = fixed_rate_coder(subject, rate)
        return self._coders[rate]

    @cached_property
    def _model(self) -> entropy.Model:
        assert isinstance(self._subject, Lattice)
        return entropy.model_for(self._subject)


def _check_whole(rates: list[float]) -> None:
    try:
        for rate in rates:
            whole_rate(rate)
    except InputError as error:
        raise InputError(f"{error}; give this scheme its own bits_per_dim", key=error.key) from None
