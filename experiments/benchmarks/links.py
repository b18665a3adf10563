"""Whole links beside plain NumPy, and weighted decoders beside the sphere search."""

import time
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import simlab
from benchmarks.timing import duration, print_header, print_row, seconds_per_vector, timed_run

BITS, EBN0_DB = 4000, 20
LEVELS = np.array([3, 1, -3, -1]) / 10**0.5  # These are in the order of their Gray labels.


def numpy_link(demapper: str, blocks: int, random: np.random.Generator) -> int:
    """Send uncoded 16-QAM over Rayleigh fading as one would by hand, and count the wrong bits.

    For max-log it only slices y/h, and for exact LLRs it treats I and Q apart.
    """
    n0 = 1 / (4 * 10 ** (EBN0_DB / 10))
    bits = random.integers(0, 2, (blocks, BITS // 2, 2), np.uint8)
    sent = LEVELS[2 * bits[..., 0] + bits[..., 1]].view(complex)
    gains, noise = random.standard_normal((2, *sent.shape, 2)).view(complex)[..., 0] / 2**0.5
    seen = ((gains * sent + n0**0.5 * noise) / gains).view(float)
    if demapper == "max-log":
        first, second = seen < 0, abs(seen) < 2 / 10**0.5
    else:
        weights = (abs(gains) ** 2 / n0).repeat(2, axis=1)
        a, b, c, d = (-weights * (seen - level) ** 2 for level in LEVELS)
        first, second = (
            np.logaddexp(a, b) < np.logaddexp(c, d),
            np.logaddexp(a, c) < np.logaddexp(b, d),
        )
    return np.count_nonzero(first != bits[..., 0]) + np.count_nonzero(second != bits[..., 1])


def qam_run(demapper: str, blocks: int) -> dict:
    scheme = {"code": "uncoded", "length": BITS, "modulation": "16qam", "demapper": demapper}
    stop = {"block_errors": None, "max_blocks": blocks}
    return {"sweep": {"ebn0_db": EBN0_DB}, "channel": "rayleigh", "stop": stop, "schemes": [scheme]}


def whole_link() -> None:
    """The two take turns of some seconds each, and simlab's time includes building the run."""
    print_header("`demapper`", "`simlab.run`", "NumPy", "Ratio")
    random, blocks, passes = np.random.default_rng(0), 600_000, 1000
    for demapper in ("exact", "max-log"):
        ours = theirs = 0.0
        for _ in range(3):
            with threadpool_limits(1):
                start = time.perf_counter()
                errors = sum(numpy_link(demapper, 32, random) for _ in range(passes))
                theirs = max(theirs, (count := 32 * passes * BITS) / (time.perf_counter() - start))
            seconds, table = timed_run(qam_run(demapper, blocks))
            ours = max(ours, blocks * BITS / seconds)
        # A wrong symbol has at most four wrong bits, which bounds the variance.
        np.testing.assert_allclose(errors / count, table["ber"][0], rtol=4 * (4 / errors) ** 0.5)
        speeds = (f"{speed / 1e6:.0f} Mbit/s" for speed in (ours, theirs))
        print_row(f"`{demapper}`", *speeds, f"{ours / theirs:.1f}×")


def weighted_decoders() -> None:
    print_header("With Rayleigh weights", "`fast`", "`sphere`", "Ratio")
    random = np.random.default_rng(0)
    for name in ("z8", "d4", "e8", "leech"):
        fast = simlab.lattice(name)
        n, sphere = fast.dimension, fast.with_decoder("sphere")
        weights = random.exponential(size=(4096, n))
        sigma = fast.volume ** (1 / n) / (2 * np.pi * np.e * 10**0.6) ** 0.5  # The VNR is 6 dB.
        x = sigma * random.standard_normal(weights.shape) / np.sqrt(weights)
        np.testing.assert_allclose(fast.closest(x, weights), sphere.closest(x, weights), atol=1e-9)
        contenders = {
            one.decoder: (partial(one.closest, weights=weights), x) for one in (fast, sphere)
        }
        ours, searched = seconds_per_vector(contenders, rounds=3).values()
        print_row(name, duration(ours), duration(searched), f"{searched / ours:.0f}×")


def main() -> None:
    whole_link()
    print()
    weighted_decoders()
