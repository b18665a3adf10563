"""The Tanner graph of a code, whose nodes need not all be sent."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from simlab.base.arrays import Floats, Integers
from simlab.kernels.codes import gathering


@dataclass(frozen=True, eq=False)
class TannerGraph:
    """Parity checks on nodes, of which some may be punctured, and others sent several times."""

    checks: csr_array
    sent: Integers | None = None  # The node of each bit of a codeword. None means all, in order.
    message_nodes: Integers | None = None  # The node of each message bit, if they all have one.

    def punctured(self, kept: Integers) -> Self:
        """Return the graph of the code that sends only these bits."""
        sent = kept if self.sent is None else self.sent[kept]
        return type(self)(self.checks, sent, self.message_nodes)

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
