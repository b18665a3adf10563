"""Prints a digest of what each lane kernel returns, and the width at which it ran."""

import hashlib
import json

import numpy as np

import simlab
from simlab.kernels.links.gaussian import add_noise
from simlab.kernels.simd.widths import FLOAT32_LANES


def digests():
    golay = simlab.code("golay24")
    sent = {
        "golay": golay,
        "golay rearranged": simlab.code("golay23"),
        "direct": golay.with_decoder("exhaustive"),
        "viterbi": golay.with_decoder("trellis"),
        "hadamard": simlab.code("simplex", m=4),
        "wagner": simlab.code("even-weight", length=5),
    }
    functions = {name: (code.closest, code.length) for name, code in sent.items()}
    for name in ("e8", "d5", "leech", "tcq"):
        lattice = simlab.lattice(name)
        functions[name] = lattice.closest, lattice.dimension
    functions["max-log"] = lambda x: golay.soft_decode(x, method="max-log"), 24
    for rule in ("sum-product", "min-sum"):
        ldpc = simlab.code("nr-ldpc", dimension=20, length=60, decoder={"name": "bp", "rule": rule})
        functions[rule], functions[f"soft {rule}"] = (ldpc.closest, 60), (ldpc.soft_decode, 60)
    for name in ("sc", "scl"):
        polar = simlab.code("polar", length=64, dimension=30, crc="crc6", decoder=name)
        functions[name] = polar.closest, 64
    for rule in ("max-log", "log-map"):
        turbo = simlab.code("lte-turbo", dimension=40, decoder={"name": "iterative", "rule": rule})
        functions[f"turbo {rule}"] = turbo.closest, 132
    product = simlab.code("product", rows="golay23", columns={"code": "hamming", "m": 3})
    functions["product"] = product.closest, 161
    functions["noise"] = lambda x: add_noise(x, 0.3, np.random.default_rng(0)), 24

    found = {}
    for name, (function, width) in functions.items():
        x = 3 * np.random.default_rng(0).standard_normal((333, width))
        x[::3] = np.rint(2 * x[::3]) / 2  # These rows are full of ties.
        # Only Golay and Leech have float64 code that differs between the widths.
        for kind in ("f4", "f8") if name in ("golay", "leech") else ("f4",):
            found[f"{name} {kind}"] = hashlib.sha256(function(x.astype(kind)).tobytes()).hexdigest()
    return found


if __name__ == "__main__":
    print(json.dumps([FLOAT32_LANES, digests()]))
