"""Turns each scheme of an error-rate experiment into a link, with its points and stop rule."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from simlab.codes.code import Code
from simlab.engine.stopping import ErrorRule
from simlab.engine.streams import stream
from simlab.errors import InputError, blamed_on
from simlab.experiments.kinds.error_rate import theory
from simlab.experiments.kinds.error_rate.presentation import receiver_name
from simlab.experiments.kinds.error_rate.schema import ErrorRateExperiment, TransmissionSpec
from simlab.experiments.kinds.error_rate.trial import ErrorTrial
from simlab.experiments.kinds.kind import Study
from simlab.experiments.kinds.planned import Planned, Subject
from simlab.experiments.storage.record import PointRecord
from simlab.lattices.labelled import LabelledPoints
from simlab.lattices.lattice import Lattice
from simlab.links.channels.awgn import Awgn
from simlab.links.channels.channel import Channel, make_channel
from simlab.links.codebook import CodebookLink
from simlab.links.coded import CodedLink
from simlab.links.constellation import ConstellationLink
from simlab.links.importance_sampling import RareEventsAt
from simlab.links.link import Link
from simlab.links.modulations.modulation import choose_modulation, mapper_of
from simlab.links.unbounded import UnboundedLink
from simlab.plugins.conformance import summed_up
from simlab.theory.curves import limit_db

_MAX_ROWS = 100_000
# Importance sampling needs `total` times as many blocks as plain sampling, at twice the cost each.
_PLAIN_IS_CHEAPER = 0.5
_LEAST_RATE = 1e-280  # Below this, floats lose digits.
_PROBED_VALUES = 1 << 16


class _PlannedLink(Planned):
    unit = "dB"

    def __init__(
        self,
        subject: Subject,
        spec: TransmissionSpec,
        experiment: ErrorRateExperiment,
        channel: Channel,
    ) -> None:
        super().__init__(subject, spec)
        self._experiment, self._axis = experiment, experiment.sweep.axis
        self.link = link = _make_link(subject, spec, channel)
        link.noise_level(self._axis, 0)  # This refuses an axis that has no meaning for the link.
        rare = (spec.method or experiment.method) == "importance"
        names = experiment.theory if spec.theory is None else spec.theory
        on_awgn = isinstance(channel, Awgn)
        if (rare or names) and not on_awgn:
            raise InputError(f"importance sampling and theory hold for awgn, not for {channel}")
        self.plugins += channel.chosen.plugins
        if channel.chosen.plugins:
            self._probe_channel(blocks=2)  # A faulty plugin is thus refused before any run starts.
        self._rare = _rare_events(subject, link) if rare else None
        self.context = [experiment.kind, experiment.seed, self._axis, channel.chosen.keys]
        if isinstance(link, ConstellationLink):
            self.context.append(link.labelling_fingerprint)
        stop = experiment.stop_for(spec)
        self.rule = ErrorRule(
            stop.block_errors, stop.max_blocks, stop.max_seconds, stop.precision, link.message_bits
        )
        likeliest = subject.exact and channel.matches_receiver and link.receiver in (None, "ml")
        rate = f"{spec.bits_per_dim} bit/dim"
        details = [rate, receiver_name(link.receiver, likeliest)] if link.receiver else []
        self.description = self.describe(
            details + ([spec.method] if spec.method else []),
            exact=likeliest,
            message_bits=link.message_bits,
            fingerprint=link.fingerprint,
            bits_per_dim=link.bits_per_dim,
            receiver=link.receiver,
            limit_db=limit_db(link, self._axis) if on_awgn else None,
            theory=theory.evaluate(link, names, experiment.sweep),
        )
        theory.check_found(spec.theory, self.description.theory)
        if on_awgn:
            with suppress(InputError):  # The least distance may be out of reach.
                self.description.nominal_db = link.nominal_db()

    def points(self, index: int) -> list[PointRecord]:
        return [
            PointRecord(scheme=index, value=value, sigma=self.link.noise_level(self._axis, value))
            for value in self._experiment.sweep.points
        ]

    def with_method(self, point: PointRecord) -> PointRecord:
        assert point.sigma
        total = self._rare(point.sigma).total if self._rare else 1
        if not total < _PLAIN_IS_CHEAPER:
            return point
        if total < _LEAST_RATE:
            return point.but(method="importance", stopped_by="skipped")
        return point.but(method="importance", weight=total)

    def trial(self, point: PointRecord) -> ErrorTrial:
        assert point.sigma
        assert point.value is not None
        rare = self._rare(point.sigma) if self._rare and point.method == "importance" else None
        return ErrorTrial(self.link, self._axis, point.value, self._experiment.seed, rare)

    def progress_text(self, point: PointRecord) -> str:
        assert point.errors
        text = f"{point.errors.block_errors} errors in {point.errors.blocks:.2g} blocks"
        return f"{text}, BLER {_bler(point):.1e}" if point.errors.block_errors else text

    def ends_sweep(self, point: PointRecord) -> bool:
        return _bler(point) < (self._experiment.stop.floor or 0)

    def probe(self) -> list[float]:
        if not self.link.channel.chosen.plugins:
            return super().probe()
        return super().probe() + self._probe_channel(1 + _PROBED_VALUES // self.link.width)

    def _probe_channel(self, blocks: int) -> list[float]:
        link, numbers, streams = self.link, [], partial(stream, 0, "probe", 0)
        symbols = link.send(blocks, streams).symbols
        for decibels in (0, 20):
            level = link.noise_level(self._axis, decibels)
            numbers += summed_up(link.channel.transmit(symbols, level, streams).values)
        return numbers


class ErrorRateStudy(Study):
    experiment: ErrorRateExperiment

    def __init__(self, experiment: ErrorRateExperiment, folder: Path) -> None:
        super().__init__(experiment, folder)
        with blamed_on("channel"):
            self._channel = make_channel(experiment.channel)
        if len(experiment.sweep.points) * len(experiment.schemes) > _MAX_ROWS:
            raise InputError(f"with these schemes, makes over {_MAX_ROWS:,} rows", key="sweep")

    def plan(self, subject: Subject, spec: TransmissionSpec) -> Planned:
        return _PlannedLink(subject, spec, self.experiment, self._channel)

    def check(self, schemes: Sequence[Planned]) -> None:
        found = [curve for scheme in schemes for curve in scheme.description.theory]
        theory.check_found(self.experiment.theory, found)

    def resolved(self) -> dict[str, Any]:
        sweep = {self.experiment.sweep.axis: self.experiment.sweep.points}
        return super().resolved() | {"sweep": sweep, "stop": self.experiment.resolved_stop()}

    def record_fields(self, points: Sequence[PointRecord]) -> dict[str, Any]:
        channel = None if isinstance(self._channel, Awgn) else str(self._channel)
        return {"axis": self.experiment.sweep.axis, "channel": channel}


def _bler(point: PointRecord) -> float:
    assert point.errors
    return point.weight * point.errors.block_errors / point.errors.blocks


def _make_link(subject: Subject, spec: TransmissionSpec, channel: Channel) -> Link:
    if isinstance(subject, Lattice) and spec.bits_per_dim:
        return ConstellationLink(LabelledPoints(subject, spec.bits_per_dim, spec.receiver), channel)
    if spec.bits_per_dim:
        raise InputError(f"{subject.name} is a code, which has its own rate", key="bits_per_dim")
    if spec.receiver:
        raise InputError("belongs to a lattice with bits_per_dim", key="receiver")
    if isinstance(subject, Lattice):
        return UnboundedLink(subject, channel)
    if isinstance(subject, Code):
        return CodedLink(subject, mapper_of(choose_modulation("bpsk")), channel)
    return CodebookLink(subject, channel)


def _rare_events(subject: Subject, link: Link) -> RareEventsAt:
    try:
        if not subject.exact:
            raise InputError(f'decoder "{subject.decoder}" is not exact')
        return link.rare_events()
    except InputError as error:
        raise InputError(
            f"importance sampling cannot be used, as {error}; give this scheme method: monte-carlo"
        ) from None
