"""Every key that a user can write takes effect, or the user is told that it does not.

The keys are listed from the registry and the schemas, so a new one fails until it has a line here.
"""

from pathlib import Path

import numpy as np
import pytest
from running import blocks, measured, simulate

import simlab
from simlab.cli.decoding import decode_file
from simlab.experiments.kinds.error_rate.schema import Stop, Sweep
from simlab.experiments.kinds.known import schemas
from simlab.experiments.running import plan_for
from simlab.plugins import registry

HAMMING, EVEN = {"code": "hamming", "m": 3}, {"code": "even-weight", "length": 4}
# For each entry, here are two values of each parameter. The first values make a valid set, and None
# leaves a parameter out. Where two parameters exclude each other, there is a set for each, and
# a parameter that another set varies may have one value.
PARAMETERS = [
    ("code", "golay24", {"standard": [None, "m17"]}),
    ("code", "golay23", {"standard": [None, "codec2"]}),
    ("code", "reed-muller", {"m": [3, 4], "order": [None, 2]}),
    *(("code", name, {"m": [3, 4]}) for name in ("simplex", "hamming")),
    ("code", "bch", {"length": [15, 31], "dimension": [11, 7], "primitive_polynomial": [None, 25]}),
    *(("code", name, {"parent": [HAMMING, EVEN]}) for name in ("extended", "dual")),
    ("code", "shortened", {"parent": [HAMMING, EVEN], "by": [1, 2]}),
    ("code", "cyclic", {"length": [7, 6], "polynomial": [0xB, 0xD]}),
    ("code", "qr", {"length": [7, 8]}),
    (
        "code",
        "convolutional",
        {
            "polynomials": [[6, 7], [7, 5]],
            "dimension": [4, 5],
            "termination": [None, "truncated"],
            "feedback": [None, 7],
            "puncture": [None, ["11", "10"]],
            "newest": [None, "lowest"],
        },
    ),
    ("code", "linear", {"generator": [[[1, 1]], [[1, 0]]]}),
    ("code", "linear", {"parity_check": [[[1, 1]], [[1, 0]]]}),
    ("code", "ldpc", {"parity_check": [[[1, 1]], [[1, 0]]]}),
    ("code", "ldpc", {"base": [[[0, 1]], [[0, 0]]], "lifting": [2, 3]}),
    (
        "code",
        "nr-ldpc",
        {
            "dimension": [20, 21],
            "length": [200, 201],
            "base_graph": [None, 1],
            "redundancy_version": [None, 1],
        },
    ),
    (
        "code",
        "polar",
        {
            "length": [128, 32],
            "dimension": [22, 21],
            "crc": [None, "crc6"],
            "systematic": [None, True],
            "precoder": [None, 0o133],
            "construction": [None, "reed-muller"],
        },
    ),
    (
        "code",
        "polar",
        {
            "length": [64, 128],
            "dimension": [20, 21],
            "design_ebn0_db": [-5, 12],
            "construction": ["gaussian"],
        },
    ),
    ("code", "polar", {"length": [4], "information_positions": [[2, 3], [1, 3]]}),
    ("code", "nr-polar", {"dimension": [20, 21], "length": [64, 66], "link": [None, "downlink"]}),
    (
        "code",
        "lte-turbo",
        {"dimension": [40, 48], "length": [200, 99], "redundancy_version": [None, 1]},
    ),
    (
        "code",
        "reed-solomon",
        {
            "n": [7, 6],
            "k": [3, 4],
            "symbol_bits": [None, 4],
            "primitive_polynomial": [None, 0xD],
            "first_root": [None, 0],
        },
    ),
    ("code", "product", {"rows": [HAMMING, EVEN], "columns": [HAMMING, EVEN]}),
    (
        "code",
        "concatenated",
        {"outer": [EVEN, "golay24"], "inner": [HAMMING, "uncoded"], "depth": [None, 2]},
    ),
    ("code", "crc", {"dimension": [9, 10], "crc": ["crc6", "crc11"]}),
    ("code", "permutation", {"initial": [[1, 2], [1, 3]], "signs": [None, "all"]}),
    *(("code", n, {"length": [4, 6]}) for n in ("uncoded", "repetition", "even-weight", "d2n")),
    ("code", "direct-sum", {"parts": [[HAMMING], [EVEN]]}),
    (
        "code",
        "supercode",
        {"subcode": [EVEN, {"code": "d2n", "length": 4}], "glue": [["1000"], ["0000"]]},
    ),
    ("code", "punctured", {"parent": [HAMMING, EVEN], "positions": [[1], [2]]}),
    ("code", "punctured", {"parent": [HAMMING], "pattern": ["1110", "11110"]}),
    ("code", "repeated", {"parent": [HAMMING, EVEN], "times": [2, 3]}),
    ("lattice", "e8", {"scale": [None, 2]}),
    ("lattice", "d4", {"rotation": [None, "diverse"]}),
    ("lattice", "tcq", {"states": [4, 8], "dimension": [12, 14]}),
    ("lattice", "niemeier", {"roots": ["A1^24", "D24"]}),
    ("lattice", "custom", {"basis": [[[1]], [[2]]]}),
    ("lattice", "custom", {"gram": [[[1]], [[2]]]}),
    *(("lattice", f"construction-{x}", {"code": [EVEN, "golay24"]}) for x in "ab"),
    ("lattice", "direct-sum", {"parts": [["z1"], ["z2"]]}),
    ("lattice", "superlattice", {"sublattice": ["d2", "z2"], "glue": [[0.5, 0.5], [0, 0.5]]}),
]

GOLAY, E8 = {"code": "golay24"}, {"lattice": "e8"}
ERRORS = {"sweep": {"ebn0_db": [1, 6]}, "stop": blocks(3000), "schemes": [GOLAY]}
FADING = ERRORS | {"modulation": "16qam", "channel": {"name": "rayleigh", "coherence": 2}}
POLAR = ERRORS | {
    "schemes": [{"code": "polar", "length": 64, "dimension": 32, "crc": "crc6", "decoder": "scl"}]
}
TURBO = ERRORS | {"schemes": [{"code": "lte-turbo", "dimension": 40, "decoder": "iterative"}]}
POINTS = ERRORS | {"schemes": [E8 | {"bits_per_dim": 1}]}
MOMENTS = {"kind": "second-moment", "samples": 100, "schemes": [E8]}
RATES = MOMENTS | {"kind": "rate-distortion", "sweep": {"bits_per_dim": 2}, "theory": False}
FRAMES = RATES | {"schemes": [E8 | {"coding": "framed", "frame": 256}]}
LINK_KEYS = [
    *((ERRORS, key, value) for key, value in [("channel", "rayleigh"), ("modulation", "8psk")]),
    *((ERRORS, key, value) for key, value in [("method", "importance"), ("theory", "union")]),
    *((FADING, key, value) for key, value in [("demapper", "max-log"), ("interleave", "true")]),
    (ERRORS, "soft_bits", "1"),
]
# Each of these gives an experiment, and a setting that must change its results.
SETTINGS = [
    *LINK_KEYS,
    *((experiment, f"schemes[0].{key}", value) for experiment, key, value in LINK_KEYS),
    *((experiment, "seed", "1") for experiment in (ERRORS, MOMENTS, RATES)),
    *((experiment, "samples", "200") for experiment in (MOMENTS, RATES)),
    *((experiment, "schemes[0].lattice", "d4") for experiment in (POINTS, MOMENTS, RATES)),
    *((experiment, "schemes[0].decoder", "rough") for experiment in (POINTS, MOMENTS, RATES)),
    (ERRORS, "schemes[0].code", "golay23"),
    (ERRORS, "schemes[0].for_each", "{code: [golay23, golay24]}"),
    (ERRORS | {"schemes": [GOLAY | {"decoder": "osd"}]}, "schemes[0].decoder.order", "0"),
    (ERRORS | {"schemes": [GOLAY | {"decoder": "chase"}]}, "schemes[0].decoder.flips", "1"),
    *(
        (
            ERRORS | {"schemes": [GOLAY | {"decoder": {"name": "bp", "rule": "min-sum"}}]},
            f"schemes[0].decoder.{key}",
            value,
        )
        for key, value in [
            ("iterations", "1"),
            ("schedule", "flooding"),
            ("rule", "sum-product"),
            ("factor", "0.5"),
            ("offset", "1"),
            ("osd", "1"),
        ]
    ),
    (POLAR, "schemes[0].decoder.list_size", "2"),
    (POLAR, "schemes[0].decoder.adaptive", "true"),
    *(
        (TURBO, f"schemes[0].decoder.{key}", value)
        for key, value in [("iterations", "1"), ("rule", "log-map"), ("factor", "0.3")]
    ),
    (FADING, "channel.coherence", "6"),
    (ERRORS | {"channel": {"name": "rician", "k_factor_db": 0}}, "channel.k_factor_db", "9"),
    (ERRORS | {"channel": {"name": "rician", "k_factor_db": 0}}, "channel.coherence", "9"),
    (POINTS, "schemes[0].bits_per_dim", "2"),
    (POINTS, "schemes[0].receiver", "ml"),
    (ERRORS, "sweep.ebn0_db", "[1, 2]"),
    (ERRORS | {"sweep": {"esn0_db": 0}}, "sweep.esn0_db", "-1"),
    (ERRORS | {"sweep": {"vnr_db": 0}, "schemes": [E8]}, "sweep.vnr_db", "1"),
    (ERRORS | {"sweep": {"probability": 0.1}, "channel": "bsc"}, "sweep.probability", "0.2"),
    *((ERRORS, f"stop.{key}", "1") for key in ("block_errors", "precision", "floor")),
    (ERRORS | {"sweep": {"ebn0_db": "auto"}, "target": {"bler": 0.1}}, "target", "{bler: 0.01}"),
    (ERRORS, "stop.max_blocks", "10"),
    (ERRORS, "stop.max_seconds", "1e-9"),
    (RATES, "sweep.bits_per_dim", "3"),
    (
        RATES | {"sweep": None, "schemes": [E8 | {"bits_per_dim": 2}]},
        "schemes[0].bits_per_dim",
        "3",
    ),
    (RATES, "source", "laplace"),
    (RATES, "theory", "true"),
    (RATES, "schemes[0].coding", "fixed"),
    (FRAMES, "schemes[0].frame", "512"),
    (RATES | {"schemes": [E8 | {"coding": "fixed"}]}, "schemes[0].search", "exact"),
]
# These change no figure. The tests of labels, storage, plots and searches cover them.
NO_FIGURES = {"kind", "name", "plot", "schemes[0].label", "schemes[0].family"}


def built(kind, name, values):
    subject = getattr(simlab, kind)(name, **{k: v for k, v in values.items() if v is not None})
    return subject.basis if kind == "lattice" else subject.draw(50, np.random.default_rng(0))


@pytest.mark.parametrize(("kind", "name", "pairs"), PARAMETERS)
def test_each_parameter_changes_the_code_or_lattice(kind, name, pairs):
    usual = {key: pair[0] for key, pair in pairs.items()}
    first = built(kind, name, usual)
    for key, (_, *others) in pairs.items():
        for other in others:
            assert not np.array_equal(built(kind, name, usual | {key: other}), first), key
    with pytest.raises(simlab.InputError, match='parameter "stray"'):
        built(kind, name, usual | {"stray": 1})


def outcome(experiment, *settings):
    plan = plan_for(experiment, None, settings)
    result = simlab.run(plan.resolved(), "out", fresh=True, formats=[], quiet=True)
    figures = measured(result).filter(["blocks", "bit_errors", "block_errors", "nsm", "mse"])
    return figures.to_csv(), result.theory.to_csv()


@pytest.mark.parametrize(("experiment", "key", "value"), SETTINGS)
@pytest.mark.long
def test_each_key_changes_the_results(experiment, key, value):
    simlab.register_decoder("rough", lattice="e8", exact=False)(
        lambda e8, x: e8.with_decoder("fast").closest(x + 0.2)
    )
    assert outcome(experiment, f"{key}={value}") != outcome(experiment)


def test_no_key_is_missing_from_those_lists():
    listed = {
        (kind, name, key) for kind, name, pairs in PARAMETERS for key in pairs if pairs[key][1:]
    }
    entries = [*registry.entries("code"), *registry.entries("lattice")]
    assert {(e.kind, e.name, key) for e in entries for key in e.parameters.names} <= listed
    keys = {f"stop.{key}" for key in Stop.model_fields} | {f"sweep.{k}" for k in Sweep.model_fields}
    for schema in schemas().values():
        keys |= set(schema.model_fields) - {"schemes", "stop", "sweep"}
        keys |= {f"schemes[0].{key}" for key in schema.scheme_type().model_fields}
    for plugin in registry.everything():
        place = {"code decoder": "schemes[0].decoder", "lattice decoder": "schemes[0].decoder"}
        if plugin.title in (*place, "channel", "modulation", "source"):
            keys |= {
                f"{place.get(plugin.title, plugin.title)}.{n}" for n in plugin.parameters.names
            }
    assert keys == {key for _, key, _ in SETTINGS} - {"sweep.bits_per_dim"} | NO_FIGURES


def test_a_setting_cannot_undo_an_earlier_path():
    settings = ["channel.coherence=4", "channel=rayleigh"]
    for order in (settings, settings[::-1]):
        assert plan_for(ERRORS, None, order).resolved()["channel"]["coherence"] == 4


@pytest.mark.parametrize(
    ("experiment", "settings", "message"),
    [
        (ERRORS, ["soft_bits=2", "soft_bits=3"], "--set soft_bits: is given twice"),
        (FADING, ["schemes[0].channel=awgn"], "^channel: has no effect"),
        (FADING, ["schemes[0].channel=rayleigh"], "^channel: has no effect"),
        (FADING, ["schemes[0].modulation=null"], "^modulation: has no effect"),
        (ERRORS, ["method=importance", "schemes[0].method=monte-carlo"], "method: has no effect"),
        (RATES, ["schemes[0].bits_per_dim=3"], "^sweep: has no effect"),
        (RATES | {"schemes": [GOLAY]}, [], "^sweep: has no effect"),
        (
            ERRORS | {"schemes": [GOLAY | {"for_each": {"decoder": ["osd", "hard"]}}]},
            ["schemes[0].decoder=hard"],
            "replaces the value hard",
        ),
    ],
)
def test_a_value_that_another_displaces_is_named(experiment, settings, message):
    with pytest.warns(simlab.InputWarning, match=message):
        plan_for(experiment, None, settings)


def test_so_is_an_argument_that_nothing_uses():
    with pytest.warns(simlab.InputWarning, match="--seed is given too"):
        plan_for(ERRORS, 2, ["seed=1"])
    with pytest.warns(simlab.InputWarning, match="seed has no effect without rotate"):
        simlab.Quantizer(simlab.lattice("e8"), 2, seed=1)
    Path("x.txt").write_text("0.5 " * 24)
    with pytest.warns(simlab.InputWarning, match='"osd" has no effect'):
        decode_file(simlab.code("golay24", decoder="osd"), "x.txt", "y.txt", "llrs")


@pytest.mark.parametrize("theory", [["union"], True])
def test_a_bound_that_is_out_of_reach_for_one_scheme_gets_a_warning(theory):
    long = {"code": "bch", "length": 127, "dimension": 64, "label": "Long"}
    with pytest.warns(simlab.InputWarning, match="union is left out for Long, since the weights"):
        result = simulate([long, GOLAY], ebn0_db=1, stop=blocks(10), theory=theory)
    assert set(result.theory.query("curve == 'union'")["scheme"]) == {"golay24"}


def test_a_bound_that_does_not_hold_for_one_scheme_gets_a_note():
    schemes = [GOLAY, GOLAY | {"decoder": "osd"}, {"code": "hamming", "m": 5}]
    notes = str(simulate(schemes, ebn0_db=1, stop=blocks(10), theory="union")).splitlines()[-2:]
    assert notes[0].startswith("golay24 (osd): the theory union is left out, as it is only for")
    assert notes[1] == "hamming (m 5): the union bound is on the BLER alone, and not on the BER."
