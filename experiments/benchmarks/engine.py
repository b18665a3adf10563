"""A whole Golay simulation beside a NumPy loop, what its time goes on, and a second worker."""

import time
from functools import partial

import numpy as np

from benchmarks import peers
from benchmarks.timing import duration, golay_run, seconds_per_vector, timed_run
from simlab.engine.workers import keep_freed_memory
from simlab.experiments.running import plan_for


def main() -> None:
    link = plan_for(golay_run(1), None).schemes[0].link
    sigma = link.noise_level("ebn0_db", 4)
    loop = partial(peers.numpy_simulation, link.code.generator, sigma)
    timed_run(golay_run(10**5))
    best = dict.fromkeys(("peer", 1, 2), np.inf)
    for _ in range(4):
        for chunk in (64, 256, 1024):
            start = time.perf_counter()
            errors, _ = loop(chunk, blocks := 1 << 18)
            best["peer"] = min(best["peer"], (time.perf_counter() - start) / blocks)
        for workers in (1, 2):
            seconds, table = timed_run(golay_run(5 * 10**7), workers=workers)
            best[workers] = min(best[workers], seconds / table["blocks"][0])
    np.testing.assert_allclose(errors / blocks, table["bler"][0], rtol=4 / errors**0.5)
    print(
        f"`simlab.run` takes {duration(best[1])} for a Golay block at 4 dB on one worker, and a "
        f"NumPy loop {duration(best['peer'])}: {best['peer'] / best[1]:.0f}×. "
        f"Two workers are {best[1] / best[2]:.2f}× as fast as one."
    )

    keep_freed_memory()
    random = np.random.default_rng(0)

    def streams(purpose: str) -> np.random.Generator:
        return random

    words, points = link.send(1 << 14, streams)
    received = link.channel.transmit(points, sigma, streams)
    steps = {
        "messages and encoding": (lambda x: link.send(len(x), streams), points),
        "noise": (lambda x: link.channel.transmit(x, sigma, streams), points),
        "decoding": (lambda _: link.decide(received, sigma), points),
        "counting": (partial(link.wrong_bits, words), link.decide(received, sigma)),
    }
    times = seconds_per_vector(steps, rounds=200)
    print(f"By step: {', '.join(f'{name} {duration(time)}' for name, time in times.items())}.")
