"""The paper's comparison of costs: its counts of steps, beside our times for the same methods."""

from functools import partial

import numpy as np

import simlab
from benchmarks import scalar
from benchmarks.timing import duration, print_header, print_machine, print_row, seconds_per_vector

# The decoder, its section, the steps that Conway and Sloane count, and its scalar form.
METHODS = {
    "golay24": [
        ("exhaustive", "§2.1", 98_304, scalar.golay_exhaustive),
        ("sextet", "§3.1", 1_584, scalar.golay_sextet),
        ("trio", "§3.2", 1_728, scalar.golay_trio),
    ],
    "e8": [
        ("cosets", "§2.15", 104, scalar.e8_cosets),
        ("construction-a", "§2.13", 72, scalar.e8_construction_a),
    ],
    "leech": [
        ("cosets", "§4", 786_432, scalar.leech_cosets),
        ("turyn", "§4.2", 55_968, scalar.leech_turyn),
    ],
}


def main() -> None:
    print_machine()
    print_header("For", "Decoder", "Section", "The paper's steps", "As scalar loops", "In simlab")
    for name, methods in METHODS.items():
        build = simlab.code if name == "golay24" else simlab.lattice
        x = np.random.default_rng(0).uniform(-4, 4, (50_000, 8) if name == "e8" else (1000, 24))
        distances = ((x - build(name).closest(x)) ** 2).sum(axis=1)
        contenders = {"fast": (build(name).closest, x)}
        for decoder, _, _, loops in methods:
            np.testing.assert_allclose(scalar.each_row(loops, x), distances)
            contenders[decoder] = build(name, decoder=decoder).closest, x
            contenders[f"scalar {decoder}"] = partial(scalar.each_row, loops), x
        times = {key: duration(value) for key, value in seconds_per_vector(contenders, 4).items()}
        for decoder, section, steps, _ in methods:
            cells = f"{steps:,}", times[f"scalar {decoder}"], times[decoder]
            print_row(f"`{name}`", f"`{decoder}`", section, *cells)
        print_row(f"`{name}`", "`fast`", "", "", "", times["fast"])


if __name__ == "__main__":
    main()
