"""Turns each scheme of an error-rate experiment into a link, with its points and stop rule."""

import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from simlab.engine.stopping import ErrorRule
from simlab.engine.streams import stream
from simlab.errors import InputError, InputWarning, blamed_on
from simlab.experiments.config.document import Place
from simlab.experiments.kinds.error_rate import assembly, corrections, described, theory
from simlab.experiments.kinds.error_rate.required import size_of
from simlab.experiments.kinds.error_rate.schema import (
    MODEM_KEYS,
    ErrorRateExperiment,
    TransmissionSpec,
)
from simlab.experiments.kinds.error_rate.searching import TargetSearch
from simlab.experiments.kinds.error_rate.trial import ErrorTrial
from simlab.experiments.kinds.kind import Study
from simlab.experiments.kinds.planned import Planned, Subject
from simlab.experiments.storage.record import PointRecord
from simlab.links.channels.channel import Channel
from simlab.links.channels.making import make_channel
from simlab.links.importance.choosing import sampler_for, samples_pairs
from simlab.links.importance.events import RareEventsAt
from simlab.links.link import Link
from simlab.links.modulations.modulation import choose_modulation, mapper_of
from simlab.links.profile import why_inexact
from simlab.links.shortcuts.choosing import shortcut_for
from simlab.links.snr import MIXED_SYMBOLS
from simlab.plugins.conformance import summed_up
from simlab.plugins.decodable import core_of
from simlab.plugins.parameters import split_name

_MAX_ROWS = 100_000
# Importance sampling needs `total` times as many blocks as plain sampling, at twice the cost each.
_PLAIN_IS_CHEAPER = 0.5
_LEAST_RATE = 1e-280  # Below this, floats lose digits.
_PROBED_VALUES = 1 << 16


class _PlannedLink(Planned):
    spec: TransmissionSpec

    def __init__(
        self,
        subject: Subject,
        spec: TransmissionSpec,
        experiment: ErrorRateExperiment,
        channel: Channel,
    ) -> None:
        super().__init__(subject, spec)
        self._experiment, self._axis = experiment, experiment.sweep.axis
        self.unit = "" if self._axis == "probability" else "dB"
        self.link = link = assembly.make_link(subject, spec, experiment, channel)
        facts = link.profile
        facts.noise_level(self._axis, 0)  # This refuses an axis that has no meaning for the link.
        rare = (spec.method or experiment.method) == "importance"
        names = experiment.theory if spec.theory is None else spec.theory
        if not channel.matches_receiver:
            if rare or spec.theory or (names and spec.channel is None):
                raise InputError(
                    f"importance sampling and theory hold for built-in channels, not for {channel}"
                )
            names = False
        self.plugins += link.plugins
        if channel.fades or (channel.chosen.plugins and self._probe_channel(blocks=2)[1]):
            link.check_gains()  # A faulty plugin, too, is thus refused before any run starts.
        if rare and core_of(subject).was_taken_as_exact and facts.why_not_ml:
            message = f"{why_inexact(subject)}, so plain Monte Carlo is used in place of importance"
            warnings.warn(message, InputWarning, stacklevel=2)
            rare = False
        self._rare = _rare_events(link) if rare else None
        self.context = [experiment.kind, experiment.seed, self._axis, channel.chosen.keys]
        self.context += corrections.marks(link, self._level(0))
        self.context += link.work_keys
        # Up to release 0.2.0, these were sampled by their lattice's neighbours.
        self.context += ["pairs"] if rare and samples_pairs(facts) else []
        stop = experiment.stop_for(spec)
        self.rule = ErrorRule(
            stop.block_errors, stop.max_blocks, stop.max_seconds, stop.precision, facts.message_bits
        )
        self.description = self.describe(
            described.details(facts, spec),
            **described.facts(facts, self._axis),
            fingerprint=link.fingerprint,
            family=spec.family,
        )
        self._check_target()
        if experiment.sweep.is_auto and (target := experiment.target):
            self.search = self._search = TargetSearch(
                facts,
                self.description,
                self._axis,
                target,
                stop,
                link.batching.counted,
                lambda points: theory.evaluate(facts, names, self._axis, points).records,
            )
            # The points of a search depend on its target, so no other sweep may add to them.
            self.context += [{target.metric: target.rate}]
        values = [point.value or 0 for point in self.points(0)]
        curves, self.out_of_reach = theory.evaluate(facts, names, self._axis, values)
        self.description.theory = curves
        if not core_of(subject).was_taken_as_exact:
            theory.check_found(spec.theory, curves)

    def _check_target(self) -> None:
        target, against = self._experiment.target, self._experiment.plot.against
        if target and target.ber and not self.description.message_bits:
            raise InputError(
                "this scheme carries no bits, so it has no BER; make the target a BLER"
            )
        if against and size_of(self.description, against) is None:
            raise InputError(f"this scheme has no {against.replace('_', ' ')} to plot against")

    @property
    def keys(self) -> dict[str, Any]:
        """A null that undoes one of the experiment's defaults must be stored too."""
        undone = (key for key in MODEM_KEYS if key in self.spec.model_fields_set)
        return dict.fromkeys(undone) | super().keys

    def takes_default(self, key: str) -> bool:
        """Whether the experiment's value of a key applies here, perhaps with more parameters."""
        own, default = getattr(self.spec, key), getattr(self._experiment, key)
        if key in MODEM_KEYS and not assembly.takes_modem_keys(self.subject, self.link.channel):
            return False
        if own is None:
            return key not in MODEM_KEYS or key not in self.spec.model_fields_set
        (name, given), (usual_name, usual) = split_name(own), split_name(default)
        return bool(name == usual_name and usual.items() <= given.items())

    def points(self, index: int) -> list[PointRecord]:
        if self.search:
            return [self._search.first(index)]
        return [
            PointRecord(scheme=index, value=value, sigma=self._level(value) if self.unit else None)
            for value in self._experiment.sweep.points
        ]

    def place_in_sweep(self, point: PointRecord) -> float:
        """The noisiest point comes first, so that `floor` can end the sweep."""
        return -self._level(point.value)

    def with_method(self, point: PointRecord) -> PointRecord:
        total = self._rare(self._level(point.value)).total if self._rare else 1
        if not total < _PLAIN_IS_CHEAPER:
            return point
        if total < _LEAST_RATE:
            return point.but(method="importance", stopped_by="skipped")
        return point.but(method="importance", weight=total)

    def tuned(self, point: PointRecord) -> PointRecord:
        return point.but(setting=self.link.setting_at(self._level(point.value)))

    def trial(self, point: PointRecord) -> ErrorTrial:
        assert point.value is not None
        link, level = self.link.with_setting(point.setting), self._level(point.value)
        rare = self._rare(level) if self._rare and point.method == "importance" else None
        return ErrorTrial(
            link, self._axis, point.value, self._experiment.seed, rare, shortcut_for(link)
        )

    def progress_text(self, point: PointRecord) -> str:
        assert point.errors
        text = f"{point.errors.block_errors} errors in {point.errors.blocks:.2g} blocks"
        return f"{text}, BLER {_bler(point):.1e}" if point.errors.block_errors else text

    def ends_sweep(self, point: PointRecord) -> bool:
        return _bler(point) < (self._experiment.stop.floor or 0)

    def probe(self) -> list[float]:
        if not self.link.channel.chosen.plugins:
            return super().probe()
        return (
            super().probe() + self._probe_channel(1 + _PROBED_VALUES // self.link.profile.width)[0]
        )

    def _level(self, value: float | None) -> float:
        assert value is not None
        return self.link.profile.noise_level(self._axis, value)

    def _probe_channel(self, blocks: int) -> tuple[list[float], bool]:
        """Return numbers that sum up what a plugin's channel does, and whether it gives gains."""
        link, numbers, streams = self.link, [], partial(stream, 0, "probe", 0)
        symbols = link.send(blocks, streams).symbols
        for decibels in (0, 20):
            values, gains = link.transmit(symbols, self._level(decibels), streams)
            numbers += summed_up(values) + ([] if gains is None else summed_up(gains))
        return numbers, gains is not None


class ErrorRateStudy(Study):
    experiment: ErrorRateExperiment

    def __init__(self, experiment: ErrorRateExperiment, folder: Path) -> None:
        super().__init__(experiment, folder)
        with blamed_on("channel"):
            self._channel = make_channel(experiment.channel)
        if experiment.modulation:
            with blamed_on("modulation"):
                mapper_of(choose_modulation(experiment.modulation))
        for key in ("xlim", "ylim") if experiment.sweep.probability else ("ylim",):
            experiment.plot.check_logarithmic(key)
        if len(experiment.sweep.points) * len(experiment.schemes) > _MAX_ROWS:
            raise InputError(f"with these schemes, makes over {_MAX_ROWS:,} rows", key="sweep")

    def plan(self, subject: Subject, spec: TransmissionSpec) -> Planned:
        with blamed_on("channel"):
            channel = self._channel if spec.channel is None else make_channel(spec.channel)
        subject = assembly.filling_a_symbol(subject, spec, self.experiment, channel)
        return _PlannedLink(subject, spec, self.experiment, channel)

    def check(self, schemes: Sequence[Planned]) -> None:
        found = [curve for scheme in schemes for curve in scheme.description.theory]
        if not any(core_of(scheme.subject).was_taken_as_exact for scheme in schemes):
            is_taken = any(getattr(scheme.spec, "theory", None) is None for scheme in schemes)
            theory.check_found(self.experiment.theory, found, is_taken=is_taken)
        links = [scheme.link for scheme in schemes if isinstance(scheme, _PlannedLink)]
        takers = [
            s
            for s, link in zip(schemes, links, strict=True)
            if assembly.takes_modem_keys(s.subject, link.channel)
        ]
        for key in MODEM_KEYS:
            if getattr(self.experiment, key) and not takers:
                raise InputError(
                    "belongs to a binary code on a channel with noise, and no scheme is one",
                    key=key,
                )
        if (
            self.experiment.sweep.esn0_db
            and len({link.profile.values_per_symbol for link in links}) > 1
        ):
            warnings.warn(MIXED_SYMBOLS, InputWarning, stacklevel=2)

    def doubts(self, schemes: Sequence[Planned]) -> Iterator[tuple[Place, str]]:
        planned = [scheme for scheme in schemes if isinstance(scheme, _PlannedLink)]
        for index, scheme in enumerate(planned):
            place: Place = (
                ("theory",) if scheme.spec.theory is None else ("schemes", index, "theory")
            )
            for name, reason in scheme.out_of_reach.items():
                yield place, f"{name} is left out for {scheme.description.label}, since {reason}"
        experiment, is_auto = self.experiment, self.experiment.sweep.is_auto
        for key in ("block_errors", "precision"):
            if is_auto and getattr(experiment.stop, key):
                yield (
                    ("stop", key),
                    "has no effect on a sweep that is auto; see target.tolerance_db",
                )
        if (
            experiment.target
            and "tolerance_db" in experiment.target.model_fields_set
            and not is_auto
        ):
            yield ("target", "tolerance_db"), "has no effect unless the sweep is auto"
        for index, scheme in enumerate(planned):
            if scheme.spec.family and not experiment.target:
                yield ("schemes", index, "family"), "has no effect without a target"
        for key in ("channel", "method", *MODEM_KEYS):
            default = getattr(self.experiment, key)
            is_usual = default == ErrorRateExperiment.model_fields[key].default
            if default and not is_usual and not any(s.takes_default(key) for s in planned):
                yield (key,), "has no effect, since every scheme that could take it has its own"

    def resolved(self) -> dict[str, Any]:
        sweep, target = self.experiment.sweep, self.experiment.target
        keys = super().resolved() | {"sweep": {sweep.axis: getattr(sweep, sweep.axis)}}
        keys["stop"] = self.experiment.resolved_stop()
        del keys["target"]
        unused = set() if sweep.is_auto else {"tolerance_db"}
        return keys | (
            {"target": target.model_dump(exclude=unused, exclude_none=True)} if target else {}
        )

    def for_worker(self, planned: Planned) -> dict[str, Any]:
        """Leave out theory, and any default that the scheme does not use: it may be a plugin's."""
        assert isinstance(planned, _PlannedLink)
        spec, data = planned.spec, super().for_worker(planned)
        takes_them = assembly.takes_modem_keys(planned.subject, planned.link.channel)
        unused = [key for key in MODEM_KEYS if key in spec.model_fields_set or not takes_them]
        for key in ["theory", *unused, *(["channel"] if spec.channel else [])]:
            del data[key]
        data["schemes"][0].pop("theory", None)
        return data

    def record_fields(self, points: Sequence[PointRecord]) -> dict[str, Any]:
        return {"axis": self.experiment.sweep.axis}


def _bler(point: PointRecord) -> float:
    assert point.errors
    return point.weight * point.errors.block_errors / point.errors.blocks


def _rare_events(link: Link) -> RareEventsAt:
    try:
        return sampler_for(link.profile)
    except InputError as error:
        raise InputError(
            f"importance sampling cannot be used, as {error}; give this scheme method: monte-carlo"
        ) from None
