"""Belief propagation on a code's parity checks, with ordered statistics for its failures."""

from dataclasses import replace

import numpy as np

from simlab.base.arrays import Closest, Floats, read_only
from simlab.codes import batching, nr_ldpc
from simlab.codes.binary_code import BinaryCode
from simlab.codes.code import Code, as_code
from simlab.codes.decoded import Decisions, decided_in_chunks
from simlab.codes.decoders import search
from simlab.errors import InputError, blamed_on, choice, real_number, whole_number
from simlab.kernels.codes import belief as kernel
from simlab.kernels.peak import peak
from simlab.kernels.simd.tiles import workspace
from simlab.plugins.decodable import core_of
from simlab.plugins.records import EVERY
from simlab.plugins.registering import register_decoder

_MOST_ITERATIONS = 100_000
_MOST_EDGES = 1 << 23  # Their messages take 512 MiB in each thread.
_LARGEST_INPUT = kernel.LARGEST / 16
_FLOAT32 = np.empty(0, np.float32)
# A failing decoder's last posteriors swing wildly, and rank the bits worse than its first ones do.
# So ordered statistics are tried on the posteriors after each of these numbers of iterations.
_OSD_AFTER = (0, 1, 2, 4, 8)


class BeliefPropagation:
    """The decoder's design for one code. Its arguments are the decoder's parameters."""

    def __init__(
        self,
        code: BinaryCode,
        iterations: int = 20,
        schedule: str = "layered",
        rule: str = "sum-product",
        factor: float = 1,
        offset: float = 0,
        osd: int | None = None,
    ) -> None:
        with blamed_on("decoder"):
            self._settings = _settings(iterations, schedule, rule, factor, offset)
            core = core_of(linear := as_code(code))
            self._graph, self._encoder = core.graph, core.encoder
            if (edges := self._graph.checks.nnz) > _MOST_EDGES:
                raise InputError(f"these checks have {edges:,} ones, past the limit of 2^23")
            self._osd = _ordered_statistics(linear, osd)
        starts, ends = self._graph.checks.indptr.astype(np.uint32), np.zeros(edges, np.uint16)
        ends[starts[starts > 0] - 1] = 0xFFFF
        self._checks = kernel.Graph(starts, self._graph.checks.indices.astype(np.uint32), ends)
        self._largest_degree = int(np.diff(starts).max(initial=0))

    def decide(self, llrs: Floats) -> Decisions:
        # A chunk holds at least 128 frames, so that a lane can be refilled when its frame ends.
        # With hundreds of iterations it holds fewer, so that Ctrl-C is still answered soon.
        work = min(llrs.shape[1], 1 << 13) * (1 + self._settings.iterations // 256)
        return decided_in_chunks(self._decide, llrs, work)

    def doubt(self) -> str | None:
        """Say so if the punctured bits stay erased even without noise, as in a stopping set."""
        if self._graph.sent is None or self._osd:
            return None
        # Min-sum passes on the same erasures as any rule, and nothing else matters here.
        settings = self._settings._replace(is_sum_product=False, factor=1.0, offset=0.0)
        if not self._run(np.ones((1, len(self._graph.sent)), np.float32), settings).failed[0]:
            return None
        return (
            f"bp fails on this code even without noise, since {settings.iterations} iterations do "
            "not recover the bits that are not sent; send more bits, or add osd"
        )

    def posteriors(self, llrs: Floats, iterations: int | None = None) -> Floats:
        """Return the LLRs of the bits that were sent, after all the iterations."""
        most = self._settings.iterations if iterations is None else iterations
        found = self._run(llrs, self._settings._replace(iterations=most, stops_early=False)).llrs
        return found if self._graph.sent is None else found.take(self._graph.sent, axis=1)

    def _decide(self, llrs: Floats) -> Decisions:
        bits, _, failed, iterations = self._run(llrs, self._settings)
        decisions = Decisions(None, bits, None, failed, iterations)
        if (sent := self._graph.sent) is not None:
            nodes = self._graph.message_nodes
            messages = None if nodes is None else bits.take(nodes, axis=1)
            decisions = replace(decisions, words=bits.take(sent, axis=1), message_bits=messages)
        if self._osd and len(rows := np.flatnonzero(failed)):
            assert decisions.words is not None
            decisions.words[rows], failed[rows] = self._by_ordered_statistics(llrs[rows]) < 0, False
            if decisions.message_bits is not None:
                decisions.message_bits[rows] = self._encoder.messages_of(decisions.words[rows])
        return decisions

    def _by_ordered_statistics(self, llrs: Floats) -> Floats:
        """Return the likeliest, by the channel's own LLRs, of the words that the searches find."""
        assert self._osd
        turns = sorted({min(turn, self._settings.iterations) for turn in _OSD_AFTER})
        inputs = (self.posteriors(llrs, turn) if turn else llrs for turn in turns)
        words = np.array([self._osd(read_only(values)) for values in inputs], llrs.dtype)
        costs = np.maximum(-words * llrs, 0).sum(axis=2, dtype=np.float64)
        return np.asarray(words[costs.argmin(axis=0), np.arange(len(llrs))])

    def _run(self, llrs: Floats, settings: kernel.Settings) -> kernel.Outcome:
        nodes = self._graph.on_nodes(llrs)
        if peak(nodes) > _LARGEST_INPUT:
            nodes = nodes.clip(-_LARGEST_INPUT, _LARGEST_INPUT)
        count, size = nodes.shape
        flooded = 0 if settings.is_layered else size
        rows = (size, len(self._checks.nodes), 3 * self._largest_degree, flooded, flooded, 1)
        room = kernel.Room(*(workspace(_FLOAT32, each) for each in rows))
        outcome = kernel.Outcome(
            np.empty((count, size), np.uint8),
            np.empty((0 if settings.stops_early else count, size), np.float32),
            np.empty(count, bool),
            np.empty(count, np.int32),
        )
        single = read_only(np.ascontiguousarray(nodes, np.float32))
        kernel.decode(single, self._checks, settings, room, outcome)
        return outcome


def _ordered_statistics(code: Code, order: object) -> Closest | None:
    if order is None or order is False or str(order).lower() == "none":
        return None
    order = whole_number("osd", order, 0)
    try:
        return search.decoder(code, order)
    except InputError as error:
        raise InputError(f"this code is too long for osd, since {error}") from None


def _settings(
    iterations: int, schedule: str, rule: str, factor: float, offset: float
) -> kernel.Settings:
    settings = kernel.Settings(
        whole_number("iterations", iterations, 1, _MOST_ITERATIONS),
        choice("schedule", schedule, ("layered", "flooding")) == "layered",
        choice("rule", rule, ("sum-product", "min-sum")) == "sum-product",
        real_number("factor", factor, 0, 1, is_open=True),
        real_number("offset", offset, 0, 1e6),
        stops_early=True,
    )
    if settings.is_sum_product and (settings.factor, settings.offset) != (1, 0):
        raise InputError("factor and offset correct min-sum; give rule: min-sum, or leave them out")
    return settings


def _soft_output(design: BeliefPropagation, llrs: Floats) -> Floats:
    return design.posteriors(llrs)


@register_decoder(
    "bp",
    code=[EVERY, *nr_ldpc.LDPC_NAMES],
    exact=False,
    input="llr",
    design=BeliefPropagation,
    cost=batching.cost_by_length,
    soft=_soft_output,
)
def belief_propagation(design: BeliefPropagation, llrs: Floats) -> Decisions:
    """Belief propagation on the parity checks, which stops once they hold, or else fails."""
    return design.decide(llrs)
