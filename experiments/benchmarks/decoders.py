"""The default decoders beside their peers, through the public interface, on hard inputs."""

import numpy as np

import simlab
from benchmarks import peers
from benchmarks.timing import duration, print_header, print_row, seconds_per_vector

VECTORS = 100_000


def compare(
    title: str, ours: peers.Decoder, x: np.ndarray, rivals: dict[str, peers.Decoder], count: int
) -> None:
    """Against the quickest of the rivals, which get the first `count` vectors."""
    sample = x[:count]
    for rival in rivals.values():
        distances = [np.linalg.norm(sample - decode(sample), axis=1) for decode in (ours, rival)]
        np.testing.assert_allclose(*distances, rtol=1e-5)
    contenders = {name: (rival, sample) for name, rival in rivals.items()}
    times = seconds_per_vector({"ours": (ours, x), **contenders})
    best = min(rivals, key=times.__getitem__)
    ratio = f"{times[best] / times['ours']:.0f}×"
    print_row(title, duration(times["ours"]), best, duration(times[best]), ratio)


def main() -> None:
    random = np.random.default_rng(0)
    leech, golay, e8 = simlab.lattice("leech"), simlab.code("golay24"), simlab.lattice("e8")
    print_header("Work, in float32", "simlab", "Peer", "Peer's time", "Ratio")

    x = random.uniform(0, 8, (VECTORS, 24)).astype(np.float32)
    rivals = {"fpylll `Enumeration`": peers.fpylll_enumeration(leech.basis)}
    compare("Leech, uniform", leech.closest, x, rivals, 500)

    x = random.standard_normal((VECTORS, 24), np.float32)
    rivals = {
        f"NumPy matmul and argmax, chunks of {chunk}": peers.matmul_and_argmax(
            golay.generator, chunk
        )
        for chunk in 2 ** np.arange(3, 13)
    }
    compare("Golay, pure noise", golay.closest, x, rivals, 16_384)

    x = random.uniform(0, 2, (VECTORS, 8)).astype(np.float32)
    rivals = {
        f"NumPy two-coset decoder, chunks of {chunk}": peers.numpy_e8(chunk)
        for chunk in (1024, 4096, 16_384, VECTORS)
    }
    compare("E8, uniform", e8.closest, x, rivals, VECTORS)
