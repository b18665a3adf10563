"""Record what the installed simlab stores, so that later releases can be held to it.

Run it once for each release, with that release installed, and name a new folder:

    python tests/release/record_release.py tests/release/v0_1_0

It uses only public names. The folder v0_1_0 was recorded at commit 07e8ea5.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np

import simlab

HAMMING = {"code": "hamming", "m": 3}
SKEWED = {"lattice": "custom", "basis": [[2, 0, 0], [1, 3, 0], [0.5, 0.25, 1.75]]}
RUNS = {
    "codes": {
        "sweep": {"ebn0_db": [1, 3]},
        "theory": ["union", "limit"],
        "seed": 3,
        "schemes": [
            {"code": "golay24"},
            {"code": "golay23", "decoder": "hard"},
            {"code": "uncoded", "length": 70},
            {"code": "bch", "length": 31, "dimension": 16},
            {"code": "reed-muller", "m": 4},
            {"code": "linear", "generator": ["110100", "011010", "101001"]},
            {"code": "punctured", "parent": "golay24", "positions": [0, 5]},
            {"code": "permutation", "initial": [0, 1, 1, 3], "signs": "all"},
        ],
    },
    "constellations": {
        "sweep": {"esn0_db": [4, 8]},
        "schemes": [
            {"lattice": "z2", "bits_per_dim": 2},
            {"lattice": "e8", "bits_per_dim": 2},
            {"lattice": "d4", "bits_per_dim": 2, "receiver": "ml"},
            {"lattice": "a2", "bits_per_dim": 3, "receiver": "mmse"},
            {"lattice": "leech", "bits_per_dim": 2},
        ],
    },
    "lattices": {
        "sweep": {"vnr_db": [0, 2]},
        "schemes": [
            {"lattice": "e8", "scale": 0.3},
            {"lattice": "leech"},
            {"lattice": "e7*"},
            {"lattice": "bw16"},
            {"lattice": "construction-a", **HAMMING},
            {"lattice": "direct-sum", "parts": ["a2", "d4"]},
            SKEWED,
        ],
    },
    "importance-codes": {
        "method": "importance",
        "sweep": {"ebn0_db": [0, 9]},
        "schemes": [
            {"code": "golay24"},
            {"code": "bch", "length": 31, "dimension": 21},
            {"lattice": "d4", "bits_per_dim": 2},
        ],
    },
    "importance-lattices": {
        "method": "importance",
        "sweep": {"vnr_db": 6},
        "schemes": [{"lattice": "e8"}, {"lattice": "a3"}, SKEWED],
    },
    "second-moment": {
        "kind": "second-moment",
        "schemes": [{"lattice": "e8"}, {"lattice": "a3*"}, {"lattice": "k12"}, SKEWED],
    },
    "rate-distortion": {
        "kind": "rate-distortion",
        "source": "laplace",
        "theory": False,
        "sweep": {"bits_per_dim": 2},
        "schemes": [
            {"lattice": "e8"},
            {"lattice": "a2"},
            {"lattice": "d4", "coding": "fixed"},
            {"code": "golay24"},
        ],
    },
}
SHORT, LONG = 1000, 5000  # Both counts end in the middle of a batch.

# Each entry gives the codebook, the quantizer's options, and the type and order of the array.
QUANTIZED = {
    "leech": ({"lattice": "leech"}, {"bits_per_dim": 2}, "f4", "C"),
    "groups": ({"lattice": "e8"}, {"bits_per_dim": 4, "group_size": 20}, "f4", "C"),
    "rotated": ({"lattice": "e8"}, {"bits_per_dim": 3, "rotate": True, "seed": 9}, "f8", "C"),
    "both": ({"lattice": "d4"}, {"bits_per_dim": 2, "group_size": 7, "rotate": True}, "f8", "F"),
    "half": ({"lattice": "z3", "scale": 0.7}, {"bits_per_dim": 5}, "f2", "C"),
    "integers": ({"lattice": "a2"}, {"bits_per_dim": 16}, "i2", "F"),
    "custom": (SKEWED, {"bits_per_dim": 3}, "f8", "C"),
    "composed": ({"lattice": "construction-a", **HAMMING}, {"bits_per_dim": 1}, "f4", "C"),
    "code": ({"code": "golay24"}, {"group_size": 48}, "f4", "C"),
}


def with_size(experiment, count):
    """Return the experiment, set to end after exactly `count` blocks or samples."""
    if experiment.get("kind", "error-rate") != "error-rate":
        return experiment | {"samples": count}
    return experiment | {"stop": {"block_errors": None, "max_blocks": count}}


def quantize_case(name):
    """Quantize the array of one entry of QUANTIZED, from a file in the working folder."""
    keys, options, dtype, order = QUANTIZED[name]
    kind = "lattice" if "lattice" in keys else "code"
    parameters = {key: value for key, value in keys.items() if key != kind}
    values = 3 + 40 * np.random.default_rng(0).laplace(size=(3, 7, 11))
    np.save("input.npy", np.array(values, dtype, order=order))
    codebook = getattr(simlab, kind)(keys[kind], **parameters)
    return simlab.Quantizer(codebook, **options).quantize("input.npy")


def record(folder):
    for name, experiment in RUNS.items():
        (place := folder / "runs" / name).mkdir(parents=True)
        for count, table in ((LONG, "long.csv"), (SHORT, "short.csv")):
            simlab.run(with_size(experiment, count), name, fresh=True, formats=[], quiet=True)
            (place / table).write_bytes(Path(name, "results.csv").read_bytes())
        (place / "run.json").write_bytes(Path(name, "run.json").read_bytes())
    (place := folder / "quantized").mkdir()
    qualities = {}
    for name in QUANTIZED:
        made = quantize_case(name)
        (place / f"{name}.slq").write_bytes(made.data)
        np.save(place / f"{name}.npy", simlab.dequantize(made.data))
        qualities[name] = {"size": made.size, "sqnr_db": made.sqnr_db}
    (place / "qualities.json").write_text(json.dumps(qualities, indent=1) + "\n")
    sys.path.insert(0, str(folder))
    __import__("simlab_example_plugin")
    simlab.run(str(folder / "example.yaml"), "example", formats=[], quiet=True)
    (place := folder / "example-run").mkdir()
    for name in ("run.json", "results.csv"):
        (place / name).write_bytes(Path("example", name).read_bytes())


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        record(target)
