"""The Tanner graph of a code, whose nodes need not all be sent."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import block_diag, csr_array, vstack

from simlab.base.arrays import Floats, Integers
from simlab.base.sparse_bits import from_lists
from simlab.kernels.codes import gathering


@dataclass(frozen=True, eq=False)
class TannerGraph:
    """Parity checks on nodes, of which some may be punctured, and others sent several times."""

    checks: csr_array
    sent: Integers | None = None  # The node of each bit of a codeword. None means all, in order.
    message_nodes: Integers | None = None  # The node of each message bit, if they all have one.

    @property
    def nodes_sent(self) -> Integers:
        return np.arange(self.checks.shape[1]) if self.sent is None else self.sent

    def at_places(self, places: Integers) -> Self:
        """Return the graph of the code that sends these bits, with any gaps and repeats."""
        return replace(self, sent=self.nodes_sent[places])

    def with_parity(self) -> Self:
        """Return the graph of the code that also sends the sum of all its bits."""
        rows, size = self.checks.shape
        widened = csr_array(
            (self.checks.data, self.checks.indices, self.checks.indptr), (rows, size + 1)
        )
        sent = np.append(self.nodes_sent, size)
        row = csr_array((np.bincount(sent, minlength=size + 1) % 2).astype(np.uint8)[None])
        return replace(
            self, checks=csr_array(vstack([widened, row])), sent=None if self.sent is None else sent
        )

    def shortened(self, by: int, kept: Integers) -> Self:
        """Return the graph whose first message bits are 0, of which only the bits `kept` are sent.

        The code must be systematic. If such a bit is sent again elsewhere, that place is 0 too.
        """
        assert self.message_nodes is not None
        gone, sent = self.message_nodes[:by], self.nodes_sent[kept]
        nodes = np.setdiff1d(np.arange(self.checks.shape[1]), np.setdiff1d(gone, sent))
        zeros = from_lists(np.intersect1d(gone, sent)[:, None].tolist(), self.checks.shape[1])
        return type(self)(
            csr_array(vstack([self.checks, zeros]))[:, nodes],
            None if self.sent is None else np.searchsorted(nodes, sent),
            np.searchsorted(nodes, self.message_nodes[by:]),
        )

    @classmethod
    def side_by_side(cls, graphs: Sequence[Self]) -> Self:
        starts = np.cumsum([0, *(graph.checks.shape[1] for graph in graphs[:-1])])
        pairs = list(zip(graphs, starts, strict=True))
        sent = np.concatenate([graph.nodes_sent + start for graph, start in pairs])
        messages = [g.message_nodes + start for g, start in pairs if g.message_nodes is not None]
        return cls(
            csr_array(block_diag([graph.checks for graph in graphs])),
            None if all(graph.sent is None for graph in graphs) else sent,
            np.concatenate(messages) if len(messages) == len(graphs) else None,
        )

    def on_nodes(self, llrs: Floats) -> Floats:
        """Return each node's LLR: the sum over the bits that were sent for it, or 0 if none was."""
        if self.sent is None:
            return llrs
        nodes = np.zeros((len(llrs), self.checks.shape[1]), llrs.dtype)
        gathering.add_columns(llrs, self._sent, nodes)
        return nodes

    @cached_property
    def _sent(self) -> Integers:
        return np.asarray(self.sent, np.int32)
