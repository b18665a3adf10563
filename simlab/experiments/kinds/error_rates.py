"""kind: error-rate."""

from contextlib import suppress

import numpy as np

from simlab.catalog import Code, Constellation, Lattice
from simlab.codes.decoders.hard import is_hard
from simlab.conformance import summed_up
from simlab.engine.stopping import ErrorRule
from simlab.engine.trials import ErrorTrial
from simlab.errors import InputError
from simlab.experiments.config.schema import ErrorRateExperiment, TransmissionSpec
from simlab.experiments.kinds import theory
from simlab.experiments.kinds.planned import Planned, Subject
from simlab.experiments.storage.record import PointRecord, receiver_name
from simlab.links.bounded import CodedBpsk, LatticeModulation, Unlabelled
from simlab.links.importance_sampling import RareNoises
from simlab.links.link import Scheme, lattice_fingerprint
from simlab.links.unbounded import UnboundedLattice
from simlab.models import Chosen
from simlab.theory.curves import limit_db

# Importance sampling needs `total` times as many blocks as plain sampling, at twice the cost each.
_PLAIN_IS_CHEAPER = 0.5
_PROBED_VALUES = 1 << 16
_LEAST_RATE = 1e-280  # below this, floats lose digits


class ErrorRates(Planned):
    unit = "dB"

    def __init__(
        self,
        subject: Subject,
        spec: TransmissionSpec,
        experiment: ErrorRateExperiment,
        channel: Chosen,
    ) -> None:
        super().__init__(subject, spec)
        self._experiment, self._axis = experiment, experiment.sweep.axis
        stop = experiment.stop_for(spec)
        self._scheme = scheme = _transmission(subject, spec)
        scheme.sigma(self._axis, 0)
        rare = (spec.method or experiment.method) == "importance"
        names = experiment.theory if spec.theory is None else spec.theory
        self._channel = None if channel.model.built_in else channel.transmit
        if self._channel:
            if rare or names:
                raise InputError(f"importance sampling and theory hold for awgn, not for {channel}")
            self.plugins.append(channel.model)
            random = np.random.default_rng(0)
            self._channel(scheme.send(2, random)[1], 1, random)
        self._rare = _rare_noises(subject, scheme) if rare else None
        self._context = [experiment.kind, experiment.seed, self._axis, channel.keys]
        if isinstance(scheme, LatticeModulation):  # its labels and offset are found by a search
            code = scheme.constellation._code
            made = np.vstack([code.basis, code.offset]) / code.lattice._unit_area**0.5
            self._context.append(lattice_fingerprint("", made.round(5)))
        self.rule = ErrorRule(
            stop.block_errors,
            stop.max_blocks,
            stop.max_seconds,
            stop.precision,
            scheme.message_bits,
        )
        rate = f"{spec.bits_per_dim} bit/dim"
        likeliest = subject.exact and not self._channel and scheme.receiver in (None, "ml")
        details = [rate, receiver_name(scheme.receiver, likeliest)] if scheme.receiver else []
        self.description = self._describe(
            details + ([spec.method] if spec.method else []),
            exact=likeliest,
            message_bits=scheme.message_bits,
            fingerprint=scheme.fingerprint,
            bits_per_dim=scheme.bits_per_dim,
            receiver=scheme.receiver,
            limit_db=None if self._channel else limit_db(scheme, self._axis),
            theory=theory.evaluate(scheme, names, experiment.sweep),
        )
        theory.check_found(spec.theory, self.description.theory)
        if (
            subject.exact or (isinstance(subject, Code) and is_hard(subject))
        ) and not self._channel:
            with suppress(InputError):  # the least distance may be out of reach
                self.description.nominal_db = scheme.nominal_db()

    def points(self, index: int) -> list[PointRecord]:
        return [
            PointRecord(scheme=index, value=value, sigma=self._scheme.sigma(self._axis, value))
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
        return ErrorTrial(
            self._scheme, self._axis, point.value, self._experiment.seed, rare, self._channel
        )

    def probe(self) -> list[float]:
        numbers = super().probe()
        if self._channel:
            random = np.random.default_rng(0)
            _, points = self._scheme.send(1 + _PROBED_VALUES // self._scheme.width, random)
            for decibels in (0, 20):
                sigma = self._scheme.sigma(self._axis, decibels)
                numbers += summed_up(self._channel(points, sigma, random))
        return numbers

    def ends_sweep(self, point: PointRecord) -> bool:
        assert point.errors
        bler = point.weight * point.errors.block_errors / point.errors.blocks
        return bler < (self._experiment.stop.floor or 0)


def _transmission(subject: Subject, spec: TransmissionSpec) -> Scheme:
    if isinstance(subject, Lattice) and spec.bits_per_dim:
        return LatticeModulation(Constellation(subject, spec.bits_per_dim, receiver=spec.receiver))
    if spec.bits_per_dim:
        raise InputError(f"{subject.name} is a code, which has its own rate", key="bits_per_dim")
    if spec.receiver:
        raise InputError("belongs to a lattice with bits_per_dim", key="receiver")
    if isinstance(subject, Lattice):
        return UnboundedLattice(subject)
    return CodedBpsk(subject) if isinstance(subject, Code) else Unlabelled(subject)


def _rare_noises(subject: Subject, scheme: Scheme) -> RareNoises:
    try:
        if not subject.exact:
            raise InputError(f'decoder "{subject.decoder}" is not exact')
        return scheme.rare_noises()
    except InputError as error:
        raise InputError(
            f"importance sampling cannot be used, as {error}; give this scheme method: monte-carlo"
        ) from None
