"""Composing codes and lattices through the public interface, and from experiment files."""

from pathlib import Path

import numpy as np
import pytest
from oracles import LatticeOracle, cost, least_cost
from running import COUNTS, blocks, simulate

import simlab
from simlab.codes.golay import SEXTET_GLUE


def test_golay_from_the_sextet_code_and_glue():
    """The weights are from MacWilliams and Sloane, "The Theory of Error-Correcting Codes"."""
    sextet = simlab.code("repeated", parent=simlab.code("even-weight", length=6), times=4)
    golay = simlab.code("supercode", subcode=sextet, glue=SEXTET_GLUE)
    assert golay.weight_distribution == {0: 1, 8: 759, 12: 2576, 16: 759, 24: 1}
    assert np.array_equal(golay.generator, simlab.code("golay24").generator)
    x = np.random.default_rng(0).normal(size=(1000, 24))
    np.testing.assert_allclose(cost(x, golay.closest(x)), least_cost(golay.generator, x))
    assert simlab.code("punctured", parent=golay, positions=23).min_distance == 7


def test_e8_from_construction_a_and_from_glue():
    built = simlab.lattice("construction-a", code=simlab.code("reed-muller", m=3), scale=0.5**0.5)
    glued = simlab.lattice("superlattice", sublattice="d8", glue=8 * [0.5])
    x = np.random.default_rng(0).normal(size=(1000, 8))
    for e8 in (built, glued):
        assert (e8.min_norm, e8.kissing_number, e8.volume) == (2, 240, pytest.approx(1))
        np.testing.assert_allclose(e8.closest(x), LatticeOracle(e8.basis).closest(x), atol=1e-12)
    assert np.array_equal(glued.closest(x), simlab.lattice("e8").closest(x))


def test_leech_from_construction_b_and_glue():
    half = simlab.lattice("construction-b", code="golay24", scale=2)
    leech = simlab.lattice("superlattice", sublattice=half, glue=[-3] + 23 * [1])
    x = np.random.default_rng(0).uniform(-9, 9, (300, 24))
    assert np.array_equal(leech.closest(x), simlab.lattice("leech").closest(x))


def test_construction_a_uses_the_codes_own_decoder():
    calls = []

    @simlab.register_decoder("spy", code="golay24", exact=True)
    def spy(code, rows):
        calls.append(len(rows))
        return simlab.code("golay24").closest(rows)

    lattice = simlab.lattice("construction-a", code=simlab.code("golay24", decoder="spy"))
    lattice.closest(np.zeros((5, 24)))
    assert calls == [5]
    # The shortest vectors are the 48 of shape (±2, 0, ..., 0). With a volume of 2^12, the nominal
    # gain is 4/2, or 3.010 dB.
    assert (lattice.kissing_number, round(lattice.nominal_gain_db, 3)) == (48, 3.010)


def test_a_file_nests_constructions_and_its_stored_run_needs_no_other_file():
    Path("study").mkdir()
    Path("study/glue.txt").write_text("1000000\n")
    Path("study/nested.yaml").write_text(
        """
        sweep: {vnr_db: 1}
        stop: {max_blocks: 2000, block_errors: null}
        schemes:
          - {lattice: construction-a, code: hamming, m: 3}
          - {lattice: superlattice, sublattice: a2, glue: [1/3, 1/3, -2/3]}
          - lattice: direct-sum
            parts:
              - {lattice: d4, scale: 2}
              - lattice: construction-a
                code: {code: supercode, subcode: {code: simplex, m: 3}, glue: glue.txt}
        """
    )
    first = simlab.run("study/nested.yaml", formats=[], quiet=True)
    Path("study/glue.txt").unlink()
    again = simlab.run(simlab.load(first.folder).experiment, "again", formats=[], quiet=True)
    assert first.table["block_errors"].min() > 0
    assert first.table[["scheme", *COUNTS]].equals(again.table[["scheme", *COUNTS]])


def test_an_experiment_takes_built_objects():
    mine = simlab.code("punctured", parent=simlab.Code(np.ones((1, 4))), positions=[0])
    first = simulate([{"code": mine}], ebn0_db=1, stop=blocks(2000))
    again = simlab.run(first.experiment, "again", formats=[], quiet=True)
    named = simulate([{"code": "repetition", "length": 3}], ebn0_db=1, stop=blocks(2000))
    assert first.table[COUNTS].equals(again.table[COUNTS])
    assert first.table[COUNTS].equals(named.table[COUNTS])


@pytest.mark.parametrize(
    ("kind", "name", "parameters", "message"),
    [
        ("code", "bch", {"length": 511, "dimension": 259}, "too large to decode exactly"),
        ("code", "bch", {"length": 511, "dimension": 259, "decoder": "hard"}, "n − k ≤ 24 or"),
        ("code", "bch", {"length": 127, "dimension": 64, "decoder": "trellis"}, "limit is 2^24"),
        ("code", "bch", {"length": 15, "dimension": 8}, "the nearest are 1, 5, 7, 11"),
        ("code", "bch", {"length": 16, "dimension": 8}, "one less than a power of 2"),
        ("code", "linear", {}, "exactly one of generator and parity_check"),
        ("code", "linear", {"parity_check": np.eye(3)}, "0 is the only codeword"),
        ("code", "d2n", {"length": 7}, "must be even"),
        ("code", "direct-sum", {"parts": "golay24"}, "must be a list"),
        ("code", "direct-sum", {"parts": ["e8"]}, 'in parts: "e8" is a lattice'),
        ("code", "supercode", {"subcode": "golay24", "glue": [1, 0]}, "rows of 2"),
        ("code", "punctured", {"parent": "golay24", "positions": range(13)}, "share a codeword"),
        ("code", "punctured", {"parent": "golay24", "positions": 24}, "from -24 to 23"),
        ("code", "permutation", {"initial": [2, 2]}, "only one arrangement"),
        ("lattice", "niemeier", {"roots": "A2"}, "no Niemeier lattice"),
        ("lattice", "construction-b", {"code": "golay23"}, "needs even weights"),
        (
            "lattice",
            "construction-a",
            {"code": {"code": "golay24", "decoder": "hard"}},
            "not exact",
        ),
        ("lattice", "superlattice", {"sublattice": "z1", "glue": [0.333]}, "such as 1/3"),
        ("lattice", "superlattice", {"sublattice": "a2", "glue": [1, 0, 0]}, "not in the space"),
        ("lattice", "superlattice", {"sublattice": "z30", "glue": np.eye(30) / 2}, "at most 2^20"),
    ],
)
def test_a_refusal_gives_the_reason(kind, name, parameters, message):
    with pytest.raises(simlab.InputError) as caught:
        getattr(simlab, kind)(name, **parameters)
    assert message in str(caught.value)
