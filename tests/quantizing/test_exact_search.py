"""The nearest codeword of a fixed-rate quantizer, in files and in curves."""

import numpy as np
import pytest
from running import command, simulate

import simlab
from simlab.quantizing.codings import voronoi_coder

pytestmark = pytest.mark.long

NORMAL = np.random.default_rng(0).normal(size=96_000)


@pytest.mark.parametrize(("name", "bits"), [("e8", 2), ("a2", 7), ("e7", 1), ("z3", 4)])
def test_the_index_is_that_of_the_nearest_codeword(name, bits):
    quantizer, n = simlab.Quantizer(simlab.lattice(name), bits, search="exact"), int(name[1])
    every = quantizer.points(
        np.arange(2 ** (bits * n))[:, None] >> bits * np.arange(n) & 2**bits - 1
    )
    x = NORMAL[: 150 * n].reshape(-1, n) * np.geomspace(0.3, 30, 150)[:, None] * every.std()
    ours = np.linalg.norm(quantizer.points(quantizer.indices(x)) - x, axis=1)
    np.testing.assert_allclose(ours, [np.linalg.norm(every - row, axis=1).min() for row in x])


def test_curves_reach_the_projects_targets():
    schemes = [
        {"lattice": name, "coding": "fixed", "bits_per_dim": 2} | search
        for name in ("leech", "e8")
        for search in ({"search": "exact"}, {})
    ]
    table = simulate(schemes, kind="rate-distortion", samples=20_000, theory=False).table
    assert (table["mse_low"][::2] < [0.0785, 0.094]).all()
    assert table["mse_high"][0] < table["mse_low"][1]
    assert table["scheme"][:2].tolist() == [
        "leech (fixed rate, exact search)",
        "leech (fixed rate)",
    ]


def test_a_file_is_read_as_any_other():
    np.save("x.npy", NORMAL)
    command("quantize", "x.npy", "-o", "x.slq", "--lattice", "e8", "--search", "exact")
    quick = simlab.Quantizer(simlab.lattice("e8"), 2).quantize(NORMAL)
    assert np.mean((simlab.dequantize("x.slq") - NORMAL) ** 2) < 0.995 * quick.mse


def test_a_search_that_cannot_finish_says_so_and_is_no_worse_than_the_quick_one(monkeypatch):
    monkeypatch.setattr(voronoi_coder, "_MOST_NODES", 1 << 16)
    x, errors = 300 * NORMAL[:96].reshape(4, 24), []
    exact, quick = (
        simlab.Quantizer(simlab.lattice("leech"), 2, search=s) for s in ("exact", "quick")
    )
    with pytest.warns(simlab.InputWarning, match="too far outside the codebook"):
        errors = [np.linalg.norm(q.points(q.indices(x)) - x, axis=1) for q in (exact, quick)]
    assert (errors[0] <= errors[1] + 1e-9).all()


def test_refusals():
    with pytest.raises(simlab.InputError, match="search goes with the coding fixed"):
        simlab.Quantizer(simlab.lattice("e8"), 2, coding="entropy", search="exact")
    with pytest.raises(simlab.InputError, match='did you mean "exact"'):
        simlab.Quantizer(simlab.lattice("e8"), 2, search="exakt")
    with pytest.raises(simlab.InputError, match="needs an exact decoder"):
        simlab.Quantizer(simlab.code("golay24", decoder="hard"), search="exact")
    with pytest.raises(simlab.InputError, match="goes with coding: fixed"):
        simulate([{"lattice": "e8", "bits_per_dim": 2, "search": "exact"}], kind="rate-distortion")
