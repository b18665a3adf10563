"""The default decoders beside their peers, through the public interface, on hard inputs."""

import numpy as np

import simlab
from benchmarks import peers
from benchmarks.timing import duration, print_header, print_row, seconds_per_vector

VECTORS = 100_000
TYPES = (np.float32, np.float64)


def hard_inputs(name: str, count: int) -> np.ndarray:
    """Pure noise for Golay, and uniform over a period of a lattice."""
    random = np.random.default_rng(0)
    if name == "golay24":
        return random.standard_normal((count, 24), np.float32)
    period, width = (2, 8) if name == "e8" else (8, 24)
    return period * random.random((count, width), np.float32)


def compare(
    title: str,
    ours: peers.Decoder,
    x: np.ndarray,
    rivals: dict[str, peers.Decoder],
    sample: np.ndarray,
) -> None:
    """Against the quickest of the rivals, which get the `sample`."""
    for rival in rivals.values():
        distances = [np.linalg.norm(sample - decode(sample), axis=1) for decode in (ours, rival)]
        np.testing.assert_allclose(*distances, rtol=1e-5)
    contenders = {name: (rival, sample) for name, rival in rivals.items()}
    times = seconds_per_vector({"ours": (ours, x), **contenders}, rounds=10)
    best = min(rivals, key=times.__getitem__)
    ratio = f"{times[best] / times['ours']:.0f}×"
    print_row(f"{title}, {x.dtype}", duration(times["ours"]), best, duration(times[best]), ratio)


def main() -> None:
    leech, golay, e8 = simlab.lattice("leech"), simlab.code("golay24"), simlab.lattice("e8")
    print_header("`closest`", "simlab", "Peer", "Peer's time", "Ratio")
    for x in map(hard_inputs("leech", VECTORS).astype, TYPES):
        rivals = {"fpylll `Enumeration`": peers.fpylll_enumeration(leech.basis)}
        compare("Leech", leech.closest, x, rivals, x[:500])
    for x in map((noise := hard_inputs("golay24", VECTORS)).astype, TYPES):
        rivals = {
            f"NumPy float32 matmul and argmax, chunks of {chunk}": peers.matmul_and_argmax(
                golay.generator, chunk
            )
            for chunk in 2 ** np.arange(4, 12)
        }
        compare("Golay", golay.closest, x, rivals, noise[:16_384])
    if exhaustive := peers.komm_exhaustive(golay.generator):
        compare(
            "Golay", golay.closest, x, {"komm `ExhaustiveCodewordDecoder`": exhaustive}, x[:1000]
        )
    for x in map(hard_inputs("e8", VECTORS).astype, TYPES):
        rivals = {
            f"NumPy two-coset decoder, chunks of {chunk}": peers.numpy_e8(chunk)
            for chunk in (1024, 4096, 16_384, VECTORS)
        }
        compare("E8", e8.closest, x, rivals, x)

    print()
    print_header("Time for a vector, in float32", "alone", "of 1e5", "of 1e6", "of 1e7")
    for subject in (leech, golay, e8):
        x = hard_inputs(subject.name, 10**7)
        alone = seconds_per_vector({"": (subject.closest, x[:1])}, rounds=1000)
        batches = seconds_per_vector({str(n): (subject.closest, x[: 10**n]) for n in (5, 6, 7)}, 3)
        print_row(f"`{subject.name}`", *map(duration, [*alone.values(), *batches.values()]))
