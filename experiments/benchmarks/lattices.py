"""Each named lattice's default decoder beside `sphere`, and `sphere` beside fpylll."""

import numpy as np

import simlab
from benchmarks import peers
from benchmarks.timing import duration, print_header, print_row, seconds_per_vector
from simlab.lattices.niemeier import GLUE_CODES

NAMES = ["z8", "d4", "d24", "a2", "a3", "a8", "a24", "d5*", "a3*", "a8*", "a24*"]
NAMES += ["e6", "e6*", "e7", "e7*", "e8", "k12", "bw16", "leech"]


def uniform(lattice: simlab.Lattice, count: int) -> np.ndarray:
    return np.random.default_rng(0).random((count, lattice.dimension)) @ lattice.basis


def fast_and_sphere(lattice: simlab.Lattice) -> tuple[float, float]:
    x, sphere = uniform(lattice, 20_000), lattice.with_decoder("sphere")
    few = x if lattice.dimension <= 12 else x[:400]
    distances = [np.linalg.norm(few - each.closest(few), axis=1) for each in (lattice, sphere)]
    np.testing.assert_allclose(*distances)
    times = seconds_per_vector({"fast": (lattice.closest, x), "sphere": (sphere.closest, few)}, 4)
    return times["fast"], times["sphere"]


def main() -> None:
    times = {f"`{name}`": fast_and_sphere(simlab.lattice(name)) for name in NAMES}
    for kind in "ab":
        lattice = simlab.lattice(f"construction-{kind}", code="golay24")
        times[f"Construction {kind.upper()} of Golay"] = fast_and_sphere(lattice)
    niemeier = {r: fast_and_sphere(simlab.lattice("niemeier", roots=r)) for r in GLUE_CODES}
    least, *_, most = sorted(niemeier, key=lambda roots: niemeier[roots][1] / niemeier[roots][0])
    times[f"Niemeier {least}, the least ratio of the 23"] = niemeier[least]
    times[f"Niemeier {most}, the greatest"] = niemeier[most]
    print_header("Lattice, in float64", "`fast`", "`sphere`", "Ratio")
    for name, (fast, sphere) in times.items():
        print_row(name, duration(fast), duration(sphere), f"{float(f'{sphere / fast:.3g}'):,g}×")

    leech = simlab.lattice("leech", decoder="sphere")
    x, fpylll = uniform(leech, 1000), peers.fpylll_enumeration(leech.basis)
    ours, theirs = seconds_per_vector({"ours": (leech.closest, x), "peer": (fpylll, x)}, 4).values()
    print(
        f"\nOn Leech, `sphere` takes {duration(ours)} and fpylll's `Enumeration` "
        f"{duration(theirs)}: {theirs / ours:.2g}×."
    )
