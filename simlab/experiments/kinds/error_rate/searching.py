"""Runs the search for one scheme's crossing, and says when it is over."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from simlab.engine.stopping import ErrorRule, Reason
from simlab.engine.streams import nearest_end
from simlab.experiments.kinds.error_rate import places, search
from simlab.experiments.kinds.error_rate.schema import Stop, Target
from simlab.experiments.storage.record import PointRecord, SchemeRecord, TheoryRecord
from simlab.links.profile import Profile
from simlab.links.snr import Axis

_LOWEST_DB, _HIGHEST_DB = -50.0, 100.0
_SURE_ERRORS = 8  # With so many errors, a point shows well enough whether the floor is passed.


@dataclass(frozen=True)
class TargetSearch:
    link: Profile
    scheme: SchemeRecord
    axis: Axis
    target: Target
    stop: Stop
    cost_per_block: int
    theory_over: Callable[[list[float]], list[TheoryRecord]]

    @property
    def span(self) -> tuple[float, float]:
        """The first and the last place of the grid."""
        if binary := self.link.channel.as_binary:
            return places.place_of(binary.worst, self.axis) + places.GRID, 2 * _HIGHEST_DB
        return _LOWEST_DB, _HIGHEST_DB

    def first(self, index: int) -> PointRecord:
        """Start a little past the Shannon limit, where errors are cheap."""
        start = self.span[0] + 2 if self.axis == "probability" else (self.scheme.limit_db or 0) + 1
        value = places.value_at(float(round(min(start, _HIGHEST_DB))), self.axis)
        return self.blank(index, value).but(goal=search.FIRST_BLOCKS)

    def blank(self, index: int, value: float) -> PointRecord:
        is_noisy = self.axis != "probability"
        sigma = self.link.noise_level(self.axis, value) if is_noisy else None
        return PointRecord(scheme=index, value=value, sigma=sigma)

    def rule_for(self, point: PointRecord) -> ErrorRule:
        most = min(point.goal or 1, self.stop.max_blocks)
        return ErrorRule(None, most, self.stop.max_seconds, None, None)

    def next_point(self, index: int, points: Sequence[PointRecord]) -> PointRecord | Reason:
        """A step that was cut short is finished first, so that the steps stay a fresh run's."""
        for point in points:
            if _blocks_of(point) >= (point.goal or 0):
                continue
            if point.stopped_by == "skipped":  # Its rate is too small for a float.
                return "sweep"
            return self._limit_reached(point) or point
        if self._half_width(points) <= self.target.tolerance_db:
            return "target"
        counted = sorted(points, key=lambda point: places.place_of(point.value or 0, self.axis))
        tallies = places.tallies(counted, self.scheme, self.axis, self.target.metric)
        rate = places.as_counted(self.target.metric, self.target.rate, self.scheme)
        if self._is_below_floor(counted, tallies.rates > rate):
            return "floor"
        blocks = np.array([point.errors.blocks for point in counted if point.errors])
        if not (step := search.next_step(tallies, blocks, rate, self.span)):
            return "sweep"
        value = places.value_at(step.place, self.axis)
        point = next((p for p in points if p.value == value), self.blank(index, value))
        goal = self._rounded(step.blocks, _blocks_of(point))
        return self._limit_reached(point) or point.but(goal=goal)

    def progress(self, points: Sequence[PointRecord]) -> float:
        is_started = all(point.errors for point in points)
        width = self._half_width(points) if is_started else math.inf
        return min((self.target.tolerance_db / max(width, 1e-9)) ** 2, 1)

    def described(self, points: Sequence[PointRecord]) -> SchemeRecord:
        values = [point.value or 0 for point in points]
        return self.scheme.model_copy(update={"theory": self.theory_over(values)})

    def _limit_reached(self, point: PointRecord) -> Reason | None:
        if _blocks_of(point) >= self.stop.max_blocks:
            return "max_blocks"
        is_late = (point.seconds or 0) >= (self.stop.max_seconds or math.inf)
        return "max_seconds" if is_late else None

    def _rounded(self, goal: int, done: int) -> int:
        """End a step with a whole batch if one ends nearby. A cut one is simulated again."""
        end = nearest_end(self.cost_per_block, goal)
        return end if abs(end - goal) <= (goal - done) / 2 else goal

    def _half_width(self, points: Sequence[PointRecord]) -> float:
        found = places.found_in(
            points, self.scheme, self.axis, self.target.metric, self.target.rate
        )
        width = max(found.value - found.low, found.high - found.value) - 1e-9
        return math.inf if math.isnan(width) else width

    def _is_below_floor(self, points: Sequence[PointRecord], is_above_target: np.ndarray) -> bool:
        """Whether a point that is still above the target has a BLER below `stop.floor`."""
        errors, exposure = places.tallies(points, self.scheme, self.axis, "bler")[1:]
        is_low = (errors >= _SURE_ERRORS) & (errors < (self.stop.floor or 0) * exposure)
        return bool((is_low & is_above_target).any())


def _blocks_of(point: PointRecord) -> int:
    return point.errors.blocks if point.errors else 0
