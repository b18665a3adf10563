"""Whole curves by importance sampling, beside 1e8 plain Golay blocks. Set-up counts too."""

import numpy as np

from benchmarks.timing import golay_run, print_header, print_row, timed_run

# The sweeps run from a BLER of about 1e-2 to just below 1e-15.
CURVES = [
    ({"code": "golay24"}, "ebn0_db", 3, 9.85),
    ({"lattice": "e8"}, "vnr_db", 2.3, 9.45),
    ({"lattice": "leech"}, "vnr_db", 1.85, 7.05),
]


def main() -> None:
    print_header("Work, on one thread", "BLER", "Widest interval", "Blocks", "Time")
    total = 0.0
    for scheme, axis, first, last in CURVES:
        experiment = {"method": "importance", "stop": {"precision": 0.02}, "schemes": [scheme]}
        timed_run(experiment | {"sweep": {axis: last}})  # compiles
        seconds, table = timed_run(experiment | {"sweep": {axis: np.linspace(first, last, 15)}})
        total += seconds
        span = f"{table['bler'].max():.0e} to {table['bler'].min():.0e}"
        width = f"±{((table['bler_high'] - table['bler_low']) / table['bler']).max() / 2:.1%}"
        title = f"{table['scheme'][0]}, 15 points"
        print_row(title, span, width, f"{table['blocks'].sum():,}", f"{seconds:.2f} s")
    timed_run(golay_run(10**5))
    seconds, _ = timed_run(golay_run(10**8))
    print_row("golay24, plain sampling", "", "", f"{10**8:,}", f"{seconds:.2f} s")
    print(f"\nThe three curves take {total / seconds:.2g} of the time of the plain run.")
