"""Binary codes on BPSK and AWGN, whose received values are their own soft values."""

from collections.abc import Sequence

import numpy as np

from simlab.base.arrays import Integers
from simlab.codes.decoded import CHUNK_VALUES
from simlab.codes.golay import Arrangement
from simlab.kernels.links import bundles, signalling, whole_links
from simlab.kernels.links.gaussian import GENERATORS, noise_from, noise_with
from simlab.kernels.simd.tiles import aligned
from simlab.links.channels.channel import Streams
from simlab.links.coded import CodedLink
from simlab.links.importance.events import Sent
from simlab.links.link import Errors
from simlab.links.shortcuts.shortcut import BatchShortcut, Shortcut, Span, pieces, room_for
from simlab.plugins.decodable import core_of


class InPieces(Shortcut):
    """This takes any code through its link, a piece at a time. A piece may join small batches."""

    def __init__(self, link: CodedLink) -> None:
        self._link, n = link, link.code.length
        self.joined_blocks = CHUNK_VALUES // n
        # An iterative decoder's lanes stand idle at the end of each piece, so its pieces are long.
        # For the others, 256 long blocks make up for the fixed cost of a piece.
        fewest = max(32, min(256, self.joined_blocks))
        self._fewest = fewest if link.code.exact else max(64, self.joined_blocks)

    def errors(self, spans: Sequence[Span], sigma: float) -> Errors:
        link, core, n = self._link, core_of(self._link.code), self._link.code.length
        ends = np.array([span[2:] for span in spans], np.int64)
        message_seeds, noise_seeds = (
            np.frombuffer(b"".join([span.seeds(purpose) for span in spans]), "<u4").reshape(-1, 8)
            for purpose in ("messages", "noise")
        )
        messages = np.empty((int(np.diff(ends).sum()), -(-link.code.dimension // 64)), np.uint64)
        bundles.draw_messages(message_seeds, ends, messages)
        words, parts = link.encode(messages), []
        noise, cursor = noise_with(np.empty(3 * GENERATORS, np.uint64)), np.zeros(2, np.int64)
        is_scaled = core.decoding.takes_llrs and not link.modem.soft_bits
        scales = np.array([sigma, link.input.llr_unit(sigma) if is_scaled else 1], np.float32)
        for piece in pieces(len(words), 4 * n, self._fewest):
            values = aligned(len(words[piece]) * n, np.float32).reshape(-1, n)
            bundles.receive(words[piece], noise_seeds, ends, cursor, noise, scales, values)
            values = link.input.quantized(values)
            decided = link.decide(values, sigma) if link.modem.soft_bits else core.decide(values)
            sent = Sent(messages[piece], values, words[piece])
            parts.append(link.judged(sent, values, decided, link.wrong_bits(sent, decided)))
        return Errors.joined(parts)


class WholeGolay(BatchShortcut):
    """This runs a Golay code of any arrangement, with its fast decoder, in one compiled loop."""

    def __init__(self, link: CodedLink, arrangement: Arrangement) -> None:
        self._link, self._sources = link, arrangement.sources
        encoder = link.encoder
        twelve_rows = np.pad(encoder.generator, ((0, 12 - encoder.dimension), (0, 0)))
        inverse = encoder.messages_of(np.eye(encoder.length, dtype=np.uint8))
        self._tables = signalling.tables(twelve_rows), signalling.tables(inverse)

    def wrong_bits(self, blocks: int, sigma: float, streams: Streams) -> Integers:
        link, wrong = self._link, np.empty(blocks, np.int32)
        messages, noise = link.messages(blocks, streams), noise_from(streams("noise"))
        room = room_for(2, link.code.length)
        whole_links.golay_errors(messages, self._tables, self._sources, sigma, noise, room, wrong)
        return wrong


class WholeUncoded(BatchShortcut):
    """This runs uncoded blocks in one compiled loop, which pays if they fill a register."""

    def __init__(self, link: CodedLink) -> None:
        self._link = link

    def wrong_bits(self, blocks: int, sigma: float, streams: Streams) -> Integers:
        link, wrong = self._link, np.empty(blocks, np.int32)
        words, noise = link.encoded(blocks, streams)[1], noise_from(streams("noise"))
        whole_links.uncoded_errors(words, sigma, noise, room_for(2, link.code.length), wrong)
        return wrong
