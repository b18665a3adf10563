"""Binary codes on BPSK and AWGN, whose received values are their own soft values."""

import numpy as np

from simlab.base.arrays import Integers
from simlab.codes.golay import Arrangement
from simlab.kernels.links import signalling, whole_links
from simlab.kernels.links.gaussian import noise_from, with_next
from simlab.links.channels.channel import Streams
from simlab.links.coded import CodedLink
from simlab.links.shortcuts.shortcut import Shortcut, pieces, room_for
from simlab.plugins.decodable import core_of


class InPieces(Shortcut):
    """This takes any code through its link, one piece of the batch at a time."""

    def __init__(self, link: CodedLink) -> None:
        self._link = link

    def wrong_bits(self, blocks: int, sigma: float, streams: Streams) -> Integers:
        link, wrong = self._link, np.empty(blocks, np.int32)
        (messages, words), noise = link.encoded(blocks, streams), noise_from(streams("noise"))
        for piece in pieces(blocks, 4 * (n := link.code.length)):
            received = with_next(link.mapper.to_symbols(words[piece], n), sigma, noise)
            decided = core_of(link.code).decide(link.input.quantized(received))
            wrong[piece] = link.counter.wrong_bits(messages[piece], words[piece], decided)
        return wrong


class WholeGolay(Shortcut):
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


class WholeUncoded(Shortcut):
    """This runs uncoded blocks in one compiled loop, which pays if they fill a register."""

    def __init__(self, link: CodedLink) -> None:
        self._link = link

    def wrong_bits(self, blocks: int, sigma: float, streams: Streams) -> Integers:
        link, wrong = self._link, np.empty(blocks, np.int32)
        words, noise = link.encoded(blocks, streams)[1], noise_from(streams("noise"))
        whole_links.uncoded_errors(words, sigma, noise, room_for(2, link.code.length), wrong)
        return wrong
