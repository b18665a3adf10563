"""The internal interfaces of a `BinaryCode` and of a `Code`."""

import warnings
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from simlab.base.arrays import Bits, Floats, Mask, float_vectors, read_only, real_vectors
from simlab.codes import batching, contract, gf2, weights
from simlab.codes.codebook import CodebookCore
from simlab.codes.decoded import Decisions, Decoded
from simlab.codes.encoders import Encoder, UsersEncoder
from simlab.codes.graphs import TannerGraph
from simlab.codes.limits import check_dense
from simlab.codes.own_methods import OWN
from simlab.codes.structure import OwnDecoder, Structure
from simlab.codes.trellis import Trellis
from simlab.errors import InputError, InputWarning
from simlab.formats.matrices import as_sparse_bits
from simlab.kernels.peak import peak as find_peak
from simlab.plugins.decodable import DecoderSpec, Decoding
from simlab.plugins.records import EVERY, Decoder, Listing


class BinaryCore(CodebookCore):
    """What a simulation needs of any binary code: its encoder, and its decoder's decisions."""

    has_general_decoders = True

    @cached_property
    def encoder(self) -> Encoder:
        code = self.owner
        return UsersEncoder(code.length, code.dimension, code.encode, type(code).__name__)

    @cached_property
    def structure(self) -> Structure:
        """A user's class has none, unless it has given itself `checks`."""
        code = self.owner
        if not (self.overrides("checks") or "checks" in vars(code)):
            return Structure()
        checks = as_sparse_bits("checks", code.checks)
        messages = gf2.random_bits(32, code.dimension, np.random.Generator(np.random.SFC64(0)))
        if checks.shape[1] != code.length or (checks @ self.encoder(messages).T & 1).any():
            raise InputError(f"the codewords of {code.name} do not satisfy its checks")
        return Structure(graph=TannerGraph(checks))

    @property
    def has_equal_energies(self) -> bool:
        return True

    @property
    def has_own_methods(self) -> bool:
        """Whether the user's class has its own decoder, as a method."""
        return self.overrides("decode") or self.overrides("closest")

    @property
    def decoders(self) -> dict[str, Decoder]:
        """A class's own method comes before the general decoders, but not before the entry's."""
        known = super().decoders
        if not self.has_own_methods:
            return known
        named = {name: each for name, each in known.items() if EVERY not in each.serves}
        return named | {OWN.name: OWN} | known

    def recipe(self) -> dict[str, Any]:
        """No entry builds a user's class unless it is registered, so its own name must serve."""
        return super().recipe() | ({} if self.listing else {"code": type(self.owner).__name__})

    def warn_if_hopeless(self) -> None:
        """Pass on any doubt that a built-in decoder's design has about simulating this code."""
        design = self.decoding.design if self.decoding.decoder.built_in else None
        if design is not self.owner and (doubt := getattr(design, "doubt", lambda: None)()):
            warnings.warn(f"{self.owner.name}: {doubt}", InputWarning, stacklevel=2)

    def warn_of_unused_methods(self) -> None:
        """Say which of a subclass's methods a simulation does not call."""
        if self.decoding.decoder is not OWN and not self.overrides("closest"):
            self.warn_if_overridden("decode", f'the decoder "{self.decoding}" is used')

    def prepare(self, spec: DecoderSpec) -> Decoding:
        _ = self.encoder, self.structure  # A fault in either of a user's own is named at once.
        decoding = super().prepare(spec)
        if isinstance(own := decoding.design, OwnDecoder):
            claims = {"why_inexact": own.why_inexact, "takes_llrs": own.takes_llrs}
            return replace(decoding, **claims, soft=own.soft)  # type: ignore[arg-type]
        return decoding

    def runs(self, choice: Decoding) -> bool:
        """`iterative` asks a part only for soft output, so a decoder that has none is not run."""
        if self.has_decoder and (self.structure.serial or self.structure.iterate):
            return self.decoding.is_special and bool(self.structure.serial or choice.soft)
        return super().runs(choice)

    def as_part(self) -> OwnDecoder:
        """Return the decoder in use, for a construction that will work through it."""
        decoding, why = self.decoding, None
        if not decoding.exact:
            why = f'its part {self.owner.name} has the inexact decoder "{decoding}"'
        return OwnDecoder(self.decide, why, decoding.takes_llrs, decoding.soft)

    def registered_as(self, listing: Listing, parameters: dict[str, Any]) -> Self:
        twin = super().registered_as(listing, parameters)
        if self.listing and self.has_decoder and (self.decoding.exact or self.decoding.is_special):
            # One entry has returned what another built, and that one's decoder still serves.
            twin.structure = replace(self.structure, decoder=self.as_part())
        return twin

    def checked_rows(self, received: ArrayLike) -> tuple[Floats, tuple[int, ...]]:
        if not self.decoding.takes_llrs:
            return super().checked_rows(received)
        # The scale of LLRs matters, so the few that could overflow a sum are clipped instead.
        vectors, peak = real_vectors("received", received, self.width, find_peak)
        safe = self.safe_size(vectors)
        rows = (vectors.clip(-safe, safe) if peak > safe else vectors).reshape(-1, self.width)
        return rows, vectors.shape

    def decide(self, rows: Floats) -> Decisions:
        """Run the decoder on a matrix that has been checked."""
        if not len(rows):
            return Decisions(np.empty_like(rows), None, np.empty((0, self.owner.dimension), "u1"))
        answer = self.decoding.decode(read_only(rows))
        if isinstance(answer, Decisions):
            return answer
        if not isinstance(answer, Decoded):
            return Decisions(self.checked_points(answer, rows))
        try:
            return Decisions.checked(answer, len(rows), self.encoder)
        except InputError as error:
            name = self.decoding.decoder.name
            raise InputError(f'in the Decoded of decoder "{name}", {error}') from None

    def decode(self, rows: Floats) -> Floats:
        return self.decide(rows).points(self.encoder, rows)

    def decisions(self, received: ArrayLike) -> Decisions:
        """Decode values that are known to be signed, through any `closest` of a subclass."""
        if self.overrides("closest"):  # It need not take `values`.
            return Decisions(
                float_vectors(
                    "what closest returns", self.owner.closest(received), self.width
                ).reshape(-1, self.width)
            )
        return self.decide(self.checked_rows(received)[0])

    def closest_signed(self, received: ArrayLike) -> Floats:
        if self.overrides("closest"):
            return super().closest_signed(received)
        rows, shape = self.checked_rows(received)
        return self.decode(rows).reshape(shape)

    def messages_of(self, points: Floats) -> Bits:
        """Return the message bits (count, k) of codewords (count, n) that are given as ±1."""
        return Decisions(points).messages(self.encoder)

    def are_codewords(self, decisions: Decisions) -> Mask:
        """Return a mask of the decided words that are the codewords of the decided messages."""
        encoder = self.encoder
        words = encoder(decisions.messages(encoder))
        return np.asarray((words == decisions.codewords(encoder)).all(axis=1))

    def as_input(self, received: Floats, sigma: Floats | float) -> Floats:
        if not self.decoding.takes_llrs:
            return received
        return np.asarray(
            received * (2 / sigma**2 if np.all(sigma) else contract.SURE_LLR), received.dtype
        )

    def check_answers(self, found: Floats) -> None:
        if (np.abs(found) != 1).any():
            raise InputError("returns values other than +1 and −1")

    def check_contract(self, sent: Floats, received: Floats, sigma: Floats) -> None:
        contract.check(self, sent, received, sigma)

    def posterior(self, rows: Floats, method: str | None = None) -> Floats:
        """Return the a-posteriori LLRs of checked rows, in their own type.

        This is the role of a soft-in, soft-out decoder. With no method it is filled by the decoder
        in use if that has soft output, and otherwise by the exact one.
        """
        if not len(rows):
            return np.empty_like(rows)
        if method is None and (soft := self.decoding.soft if self.has_decoder else None):
            return self.checked_points(soft(read_only(rows)), rows)
        return self._by_codewords(rows, exact=method != "max-log")

    @cached_property
    def checks(self) -> csr_array:
        given = self._given_checks
        checks = csr_array(self.parity_check) if given is None else given.copy()
        for array in (checks.data, checks.indices, checks.indptr):
            array.flags.writeable = False
        return checks

    @property
    def _given_checks(self) -> csr_array | None:
        graph = self.structure.graph
        return graph.checks if graph and graph.sent is None else None

    @property
    def has_sparse_checks(self) -> bool:
        """Whether its construction gave it checks, which may suit belief propagation."""
        return self.structure.graph is not None

    @property
    def graph(self) -> TannerGraph:
        """The graph of those checks, or else of dense ones."""
        graph = self.structure.graph or TannerGraph(self.checks)
        is_plain = graph.sent is None
        return replace(graph, message_nodes=self.encoder.message_positions) if is_plain else graph

    @cached_property
    def parity_check(self) -> Bits:
        if (given := self._given_checks) is None:
            return read_only(self.encoder.parity_check())
        check_dense("the parity checks with their zeros", *given.shape)
        rows = given.toarray()
        return read_only(rows[gf2.echelon(rows.T)[1]])  # These rows are independent.

    @cached_property
    def trellis(self) -> Trellis:
        return Trellis(self.parity_check, self.structure.trellis_order)

    @cached_property
    def weights(self) -> dict[int, int]:
        return weights.weight_distribution(self.encoder)

    def _by_codewords(self, rows: Floats, *, exact: bool) -> Floats:
        """Return the LLRs that follow from all codewords, or from the likeliest of each kind."""
        largest = float(np.finfo(rows.dtype).max)
        if self.structure.max_log and not exact and find_peak(rows) * self.width < largest:
            return self.structure.max_log(rows)
        llrs = self.trellis.posterior(rows, exact=exact)
        return np.where(np.isinf(llrs), llrs, llrs.clip(-largest, largest)).astype(rows.dtype)


class LinearCore(BinaryCore):
    """The same for a `Code`, whose encoder and decoder are simlab's even in a user's subclass."""

    general_name = "linear"
    structure = Structure()

    @property
    def has_own_methods(self) -> bool:
        return False

    @property
    def usual_cost(self) -> int:
        return batching.cost_undeclared(self.owner)

    def warn_of_unused_methods(self) -> None:
        self.warn_if_overridden("encode", "a simulation encodes with the generator matrix")
        self.warn_if_overridden("decode", "a simulation calls closest")

    def recipe(self) -> dict[str, Any]:
        return CodebookCore.recipe(self)
