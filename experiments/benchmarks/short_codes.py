"""The search and ordered statistics on noisy words, and Golay's soft output."""

from functools import partial

import numpy as np

import simlab
from benchmarks.timing import duration, print_header, print_row, seconds_per_vector


def noisy(code: simlab.Code, ebn0_db: float, count: int) -> np.ndarray:
    random = np.random.default_rng(0)
    sigma = (2 * code.rate * 10 ** (ebn0_db / 10)) ** -0.5
    return random.normal(code.draw(count, random), sigma).astype(np.float32)


def compare(title: str, contenders: dict, rounds: int) -> None:
    (one, first), (other, second) = seconds_per_vector(contenders, rounds).items()
    print_row(
        title, f"{one}: {duration(first)}", f"{other}: {duration(second)}", f"{second / first:.1f}×"
    )


def main() -> None:
    print_header("Mean time for a block", "The quicker", "The slower", "Ratio")
    bch = simlab.code("bch", length=63, dimension=36)
    x, trellis = noisy(bch, 3, 20_000), bch.with_decoder("trellis")
    np.testing.assert_array_equal(bch.closest(x[:64]), trellis.closest(x[:64]))
    compare(
        "BCH (63,36), 3 dB", {"`fast`": (bch.closest, x), "`trellis`": (trellis.closest, x[:32])}, 3
    )

    extended = simlab.code("extended", parent={"code": "bch", "length": 127, "dimension": 64})
    x, osd = noisy(extended, 2, 2000), extended.with_decoder({"name": "osd", "order": 4})
    contenders = {"`osd` of order 4": (osd.closest, x), "`search`": (extended.closest, x)}
    compare("Extended BCH (128,64), 2 dB", contenders, 1)

    golay = simlab.code("golay24")
    x, soft = noisy(golay, 2, 20_000), partial(golay.soft_decode, method="max-log")
    compare("Golay", {"`closest`": (golay.closest, x), "max-log `soft_decode`": (soft, x)}, 10)
