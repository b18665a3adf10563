"""Prints the tables of docs/performance.md. Name some parts, or none for all of them."""

import argparse
import importlib

from benchmarks.timing import print_machine

PARTS = [
    "decoders",
    "engine",
    "links",
    "short_codes",
    "standards",
    "radios",
    "lattices",
    "constellations",
    "rare",
    "quantizing",
    "long_runs",
]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    chosen = parser.parse_args().parts or PARTS
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"unknown part {min(unknown)}; choose from {', '.join(PARTS)}")
    print_machine()
    for part in chosen:
        importlib.import_module(f"benchmarks.{part}").main()
        print()
