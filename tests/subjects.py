"""Every registered code and lattice, as the contract tests build them.

An entry that needs no parameters is covered by being registered. One that needs some fails
`test_every_entry_has_examples` until it has a line here.
"""

import pickle

import numpy as np

import simlab
from simlab.lattices.niemeier import GLUE_CODES
from simlab.plugins import registry

_RANDOM = np.random.default_rng(0)
_HAMMING = {"code": "hamming", "m": 3}
_EVEN = {"code": "even-weight", "length": 5}
_SHEARS = np.tril(_RANDOM.integers(-3, 4, (6, 6)), -1) + np.eye(6)


def _family(name, key, *values):
    return [(name, {key: value}) for value in values]


EXAMPLES = {
    "code": {
        "golay24": [("golay24", {}), ("golay24", {"standard": "ax100"})],
        "golay23": [("golay23", {})],
        "uncoded": [("uncoded", {}), ("uncoded", {"length": 9})],
        "repetition": _family("repetition", "length", 1, 4, 33),
        "even-weight": _family("even-weight", "length", 2, 5, 12),
        "d2n": _family("d2n", "length", 4, 14),
        "reed-muller": [
            *_family("reed-muller", "m", 1, 3, 5),
            *(("reed-muller", {"m": 4, "order": r}) for r in (0, 2)),
        ],
        "cyclic": [("cyclic", {"length": 19, "polynomial": 0x107})],
        "qr": _family("qr", "length", 8, 17),
        "convolutional": [
            (
                "convolutional",
                {"polynomials": [0o15, 0o13, 0o7], "dimension": 8, "termination": end},
            )
            for end in ("zero", "tail-biting", "truncated")
        ]
        + [
            (
                "convolutional",
                {"polynomials": [7, 5], "feedback": 7, "dimension": 10, "puncture": ["11", "10"]},
            )
        ],
        "extended": [("extended", {"parent": {"code": "bch", "length": 15, "dimension": 7}})],
        "shortened": [("shortened", {"parent": {"code": "hamming", "m": 4}, "by": 3})],
        "dual": [("dual", {"parent": _HAMMING})],
        "simplex": _family("simplex", "m", 1, 2, 4),
        "hamming": _family("hamming", "m", 2, 4),
        "bch": [("bch", {"length": n, "dimension": k}) for n, k in [(15, 7), (31, 11)]],
        "linear": [
            ("linear", {"generator": _RANDOM.integers(0, 2, (9, 19))}),
            # A redundant check, a place that is always 0, and one that nothing checks.
            ("linear", {"parity_check": ["1101000", "0110100", "1011100", "0000010"]}),
        ],
        "ldpc": [("ldpc", {"base": [[0, 1, 2, -1], [1, -1, 0, 0]], "lifting": 4})],
        "nr-ldpc": [("nr-ldpc", {"dimension": 9, "length": 30})],
        "polar": [
            ("polar", {"length": 16, "dimension": 8}),
            ("polar", {"length": 16, "dimension": 5, "crc": "crc6", "systematic": True}),
        ],
        "nr-polar": [("nr-polar", {"dimension": 12, "length": 26})],
        "reed-solomon": [("reed-solomon", {"n": 6, "k": 3})],
        "product": [
            ("product", {"rows": _HAMMING, "columns": {"code": "even-weight", "length": 3}})
        ],
        "concatenated": [
            (
                "concatenated",
                {"outer": _EVEN, "inner": {"code": "even-weight", "length": 3}, "depth": 2},
            )
        ],
        "lte-turbo": [],  # Even the shortest has too many words to list; test_turbo.py covers it.
        "crc": [("crc", {"dimension": 9, "crc": "crc6"})],
        "direct-sum": [("direct-sum", {"parts": [_HAMMING, "uncoded", _EVEN]})],
        "supercode": [("supercode", {"subcode": _HAMMING, "glue": ["1000000", "0000011"]})],
        "punctured": [("punctured", {"parent": "golay24", "positions": [0, 9, -1]})],
        "repeated": [("repeated", {"parent": _HAMMING, "times": 3})],
        "permutation": [
            ("permutation", {"initial": initial, "signs": signs})
            for initial, signs in [
                ([-1, 0, 0, 2, 2, 3], "none"),
                ([0, 1, 1, 3], "all"),
                ([-1, 1, 1, 2, 3], "even"),
            ]
        ],
    },
    "lattice": {
        "z<n>": [("z1", {}), ("z9", {"scale": 0.3})],
        "d<n>": [(f"d{n}", {}) for n in (1, 2, 3, 4, 8, 13)],
        "a<n>": [(f"a{n}", {}) for n in (1, 2, 3, 4, 7, 19)],
        "d<n>*": [(f"d{n}*", {}) for n in (1, 3, 4, 5)],
        "a<n>*": [(f"a{n}*", {}) for n in (1, 2, 3, 10)],
        "e8": [("e8", {}), ("e8", {"scale": 0.25}), ("e8", {"scale": 1.7})],
        "niemeier": _family("niemeier", "roots", *GLUE_CODES),
        "construction-a": _family("construction-a", "code", "golay24", _HAMMING, "uncoded"),
        "construction-b": _family("construction-b", "code", "golay24", _EVEN),
        "tcq": [("tcq", {"states": s, "dimension": n}) for s, n in [(4, 2), (16, 14), (256, 24)]],
        "direct-sum": [("direct-sum", {"parts": ["a2", {"lattice": "d4", "scale": 0.7}, "z1"]})],
        "superlattice": [
            ("superlattice", {"sublattice": "d6", "glue": 6 * [0.5]}),
            ("superlattice", {"sublattice": "a2", "glue": ["1/5", "2/5", "-3/5"]}),
            ("superlattice", {"sublattice": "bw16", "glue": [2] + 15 * [0]}),
            (
                "superlattice",
                {"sublattice": {"lattice": "custom", "basis": [3, 4]}, "glue": [1.5, 2]},
            ),
        ],
        "custom": [
            ("custom", {"basis": _RANDOM.standard_normal((9, 9))}),
            ("custom", {"basis": _RANDOM.standard_normal((3, 7))}),
            ("custom", {"basis": _SHEARS.T @ _SHEARS}),
            ("custom", {"gram": [[2, -1, 0], [-1, 2, -1], [0, -1, 5]]}),
        ],
    },
}


class Subject:
    def __init__(self, kind, name, parameters):
        self.kind, self.name, self.parameters = kind, name, parameters

    def __str__(self):
        shown = [f"{k}={v}" for k, v in self.parameters.items() if isinstance(v, str | int | float)]
        return ",".join([self.name, *shown])

    def build(self, decoder=None):
        """Thousands of tests share a few hundred objects, which never change."""
        key = pickle.dumps((self.kind, self.name, self.parameters, decoder))
        if key not in _BUILT:
            _BUILT[key] = getattr(simlab, self.kind)(self.name, decoder=decoder, **self.parameters)
        return _BUILT[key]


_BUILT = {}


def subjects(kind, linear=None):
    return [
        Subject(kind, *example)
        for entry in registry.entries(kind)
        if linear in (None, entry.linear)
        for example in EXAMPLES[kind].get(entry.name, [(entry.name, {})])
    ]


def with_decoders(kind, *, exact_only, linear=None):
    """Pairs of a subject and the name of a decoder."""
    return [
        (subject, decoder.name)
        for subject in subjects(kind, linear)
        for decoder in registry.decoders_for(kind, registry.find(kind, subject.name)).values()
        if decoder.exact or not exact_only
    ]
