"""Codes that are given by their encoders, at lengths where no dense matrix would fit."""

import json
import pickle
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from oracles import rank
from running import COUNTS, Z, blocks, measured, simulate
from scipy import sparse, stats

import simlab
from simlab.codes.sparse_encoder import SparseEncoder
from simlab.links import framing

LONGEST = 1 << 17


class Thrice(simlab.BinaryCode):
    def __init__(self, bits=10_000):
        super().__init__(length=3 * bits, dimension=bits)

    def encode(self, messages):
        return np.tile(messages, 3)


def by_sums(_, llrs):
    return simlab.Decoded(messages=llrs.reshape(len(llrs), 3, -1).sum(axis=1) < 0)


def assert_ber(row, bits, expected):
    assert abs(row.ber - expected) < Z * (expected / (row.blocks * bits)) ** 0.5


@pytest.mark.parametrize("linear", [True, False])
def test_a_registered_encoder_is_simulated_in_little_memory(linear):
    simlab.register_code("thrice", linear=linear)(lambda: Thrice())
    simlab.register_decoder("sums", code="thrice", exact=True, input="llr")(by_sums)
    tracemalloc.start()
    (row,) = simulate(["thrice"], ebn0_db=3, stop=blocks(70), workers=1).table.itertuples()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_ber(row, 10_000, 0.02288)  # Soft-decoded repetition equals uncoded BPSK.
    assert row.exact
    assert peak < 10_000 * 30_000 / 2


def test_a_small_linear_encoder_gets_the_general_decoders_and_theory():
    class Mixed(simlab.BinaryCode):
        def encode(self, messages):
            return messages @ generator % 2.0

    generator = np.tril(np.ones((12, 12), int)) @ simlab.code("golay24").generator % 2
    schemes = [{"code": Mixed(24, 12)}, {"code": simlab.Code(generator)}]
    result = simulate(schemes, ebn0_db=2, stop=blocks(2000), theory="union")
    ours, theirs = result.table[[*COUNTS, "exact"]].to_numpy().tolist()
    assert ours == theirs
    assert set(result.theory["scheme"]) == {"Mixed", "linear"}


def test_a_class_may_bring_its_own_decoder_and_need_not_be_linear():
    class Inverted(Thrice):
        def encode(self, messages):
            return 1 - super().encode(messages)

        def decode(self, llrs):
            return by_sums(self, -llrs)

    (row,) = simulate([{"code": Inverted(50)}], ebn0_db=3, stop=blocks(999)).table.itertuples()
    assert_ber(row, 50, 0.02288)
    assert (row.decoder, row.exact) == ("own", False)
    with pytest.raises(simlab.InputError, match="Inverted is not linear"):
        Inverted(5).with_decoder("fast")


@pytest.mark.parametrize(
    ("encode", "message"),
    [
        (lambda m: np.tile(m, 2), r"has shape \(\d+, 20\), not \(\d+, 30\)"),
        (lambda m: 1 - 2.0 * np.tile(m, 3), "must hold only 0 and 1"),
        (lambda m: np.tile(m[:, :1], 30), "different messages the same codeword"),
    ],
)
def test_a_faulty_encoder_is_named(encode, message):
    faulty = type("Faulty", (Thrice,), {"encode": staticmethod(encode)})
    with pytest.raises(simlab.InputError, match=message):
        simulate([{"code": faulty(10)}], ebn0_db=3)


def test_a_long_word_that_hides_its_message_is_refused_with_the_way_out():
    class Accumulated(simlab.BinaryCode):
        def encode(self, messages):
            return np.bitwise_xor.accumulate(messages, axis=1)

    simlab.register_decoder("signs", code="*", exact=False)(lambda _, rows: np.sign(rows))
    with pytest.raises(simlab.InputError, match=r"return simlab.Decoded\(messages"):
        Accumulated(9000, 9000).with_decoder("signs").decode(np.ones(9000))


@pytest.mark.parametrize(
    "scheme",
    [
        {"code": "uncoded", "length": LONGEST},
        {"code": "repeated", "parent": {"code": "uncoded", "length": LONGEST // 4}, "times": 4},
        {"code": "direct-sum", "parts": 2 * [{"code": "uncoded", "length": LONGEST // 2}]},
        {
            "code": "punctured",
            "parent": {"code": "even-weight", "length": LONGEST},
            "positions": [-1],
        },
    ],
    ids=lambda scheme: scheme["code"],
)
def test_the_longest_codes_have_the_error_rate_of_uncoded_bits(scheme):
    result = simulate([scheme], ebn0_db=3, stop=blocks(9))
    assert_ber(next(result.table.itertuples()), LONGEST // 4, 0.02288)
    assert Path("out/run.json").stat().st_size < 4000


def test_what_needs_a_dense_matrix_is_refused_with_the_reason():
    code = simlab.code("even-weight", length=LONGEST)
    assert code.parity_check.all()
    for ask in (
        lambda: code.generator,
        lambda: simlab.code("repetition", length=9000).parity_check,
    ):
        with pytest.raises(simlab.InputError, match=r"dense matrix of .* limit of 2\^25"):
            ask()
    with pytest.raises(simlab.InputError, match="at most 131,072"):
        simlab.code("extended", parent=code)


def test_an_interleaver_reaches_every_place_of_the_longest_code():
    words = np.zeros((1, LONGEST // 64), np.uint64)
    (order,) = framing.interleaved(words, LONGEST, np.random.default_rng(0))[1]
    assert np.array_equal(np.sort(order), np.arange(LONGEST))
    assert abs(stats.pearsonr(order, np.arange(LONGEST)).statistic) < Z / LONGEST**0.5


def random_checks(rows, columns, weight=3):
    places = np.random.default_rng(rows).integers(0, rows, columns * weight)
    entries = np.ones(len(places)), (places, np.arange(columns).repeat(weight))
    return sparse.csr_array(sparse.csr_array(entries, (rows, columns)) == 1).astype(np.uint8)


@pytest.mark.parametrize(
    ("rows", "columns", "weight"),
    [(3, 7, 1), (40, 70, 2), (70, 90, 30), (90, 80, 2), (200, 400, 4)],
)
def test_the_sparse_encoder_gives_every_word_that_the_checks_allow(rows, columns, weight):
    checks = random_checks(rows, columns, weight)
    generator = SparseEncoder(checks).generator
    assert not (checks @ generator.T % 2).any()
    assert rank(generator) == len(generator) == columns - rank(checks.toarray())


@pytest.mark.parametrize("form", ["object", "mtx", "npz", "mat", "transposed", "alist", "places"])
@pytest.mark.long
def test_a_large_sparse_matrix_is_never_filled_in(form):
    checks = given = random_checks(6000, 12_000)
    lists = [row.tolist() for row in np.split(checks.indices, checks.indptr[1:-1])]
    if form == "mtx":
        scipy.io.mmwrite(given := "h.mtx", checks)
    elif form in ("npz", "transposed"):
        sparse.save_npz("h.npz", checks if form == "npz" else checks.T)
        given = {"file": "h.npz", "transpose": form == "transposed"}
    elif form == "mat":
        scipy.io.savemat(given := "h.mat", {"H": checks.astype(float)})
    elif form == "alist":
        columns = np.split(checks.tocsc().indices + 1, checks.tocsc().indptr[1:-1])
        lines = (" ".join(map(str, column)) or "0" for column in columns)
        Path(given := "h.alist").write_text("\n".join(["12000 6000", "3 20", *lines]))
    elif form == "places":
        given = {"columns": 12_000, "ones": lists}
    simlab.register_decoder("signs", code="*", exact=False)(lambda _, rows: np.sign(rows))
    code = simlab.code("linear", parity_check=given, decoder="signs")
    assert (code.checks != checks).nnz == 0
    assert not (checks @ (code.draw(3, np.random.default_rng(0)) < 0).T % 2).any()
    scheme = {"code": "linear", "parity_check": given, "decoder": "signs"}
    result = simulate([scheme], ebn0_db=3, stop=blocks(3))
    assert result.experiment["schemes"][0]["parity_check"] == {"columns": 12_000, "ones": lists}
    again = simlab.run(result.experiment, "out", formats=[], quiet=True)
    assert again.table.equals(result.table)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"ones": [[0, 1]]}, "needs just the keys columns and ones"),
        ({"columns": 3, "ones": [[1, 3]]}, r"each of ones\[0\] must be a whole number from 0 to 2"),
        ({"columns": 3, "ones": [[1, 1]]}, "names a column twice"),
        (sparse.csr_array([[1, 0, 2]]), r"parity_check\[0, 2\] is 2"),
    ],
)
def test_a_bad_sparse_matrix(given, message):
    with pytest.raises(simlab.InputError, match=message):
        simlab.code("linear", parity_check=given)


def test_checks_are_the_users_rows_through_constructions():
    rows = np.array([[1, 1, 0, 1, 0], [0, 1, 1, 0, 1], [1, 0, 1, 1, 1]])
    code = simlab.code("linear", parity_check=rows)
    assert (code.checks.toarray().tolist(), code.parity_check.tolist()) == (
        rows.tolist(),
        rows[:2].tolist(),
    )
    assert np.array_equal(simlab.code("shortened", parent=code, by=1).checks.toarray(), rows[:, 1:])
    assert np.array_equal(simlab.code("extended", parent=code).checks.toarray()[:3, :5], rows)
    assert simlab.code("direct-sum", parts=[code, code]).checks.shape == (6, 10)


def test_work_that_was_stored_under_a_dense_matrix_carries_on():
    """Release 0.2.0 made this run, with one matrix of integers and one of floats."""
    shutil.copytree(Path(__file__).parents[1] / "stored/format-2/sparse-checks", "out")
    stored = simlab.load("out")
    assert simlab.run(stored.experiment, "out", formats=[], quiet=True).table.equals(stored.table)
    assert not json.loads(Path("out/run.json").read_text())["kept"]
    longer = stored.experiment | {"stop": blocks(500)}
    resumed, fresh = (simlab.run(longer, out, formats=[], quiet=True) for out in ("out", "new"))
    assert measured(resumed)[:2].equals(measured(fresh)[:2])
    assert resumed.table[COUNTS].equals(fresh.table[COUNTS])
    # That release did not count the failures of `bounded`, so they are not known for all blocks.
    assert np.isnan(resumed.table["failures"][2])
    assert fresh.table["failures"][2] > 0
    assert "run it again with --fresh" in str(resumed)


def test_a_plugins_sparse_matrix_is_stored_sparsely_and_comes_back_whole():
    @simlab.register_code("mine")
    def mine(h, ones=1):
        return simlab.code("ldpc", parity_check=h if sparse.issparse(h) else np.array(h))

    result = simulate([{"code": "mine", "h": random_checks(300, 600), "ones": 5}], ebn0_db=1)
    assert Path("out/run.json").stat().st_size < 20_000
    wider = result.experiment | {"sweep": {"ebn0_db": [1, 2]}}
    again = simlab.run(wider, "out", formats=[], quiet=True)
    assert again.table["seconds"][0] == result.table["seconds"][0]


def test_a_class_has_its_own_checks_or_else_dense_ones():
    assert Thrice(2).checks.shape == (4, 6)
    code = Thrice(9000)
    code.checks = sparse.eye_array(18_000, 27_000) + sparse.eye_array(18_000, 27_000, k=9000)
    (row,) = simulate(
        [{"code": code, "decoder": "bp"}], ebn0_db=3, stop=blocks(9)
    ).table.itertuples()
    assert_ber(row, 9000, 0.02288)
    wrong = Thrice(2)
    wrong.checks = np.eye(6)
    with pytest.raises(simlab.InputError, match="do not satisfy its checks"):
        simulate([{"code": wrong}], ebn0_db=3)


def test_an_encoder_that_is_nearly_linear_is_not_taken_as_linear():
    class Nearly(simlab.BinaryCode):
        def encode(self, messages):
            return np.column_stack([messages, (messages.sum(1) + messages[:, :12].all(1)) % 2])

    with pytest.raises(simlab.InputError, match="not linear"):
        Nearly(15, 14).with_decoder("fast")


@pytest.mark.parametrize(
    "keys",
    [
        {"code": "reed-muller", "m": 3},
        {"code": "qr", "length": 24},
        {"code": "extended", "parent": "golay23"},
        {"code": "shortened", "parent": "golay24", "by": 2},
        {"code": "direct-sum", "parts": ["golay24", "golay23"]},
        {"code": "punctured", "parent": "golay24", "positions": [0, 1]},
        {"code": "nr-ldpc", "dimension": 20, "length": 60},
    ],
)
def test_a_code_can_still_be_pickled(keys):
    code = simlab.code(keys.pop("code"), **keys)
    x = np.random.default_rng(0).standard_normal((9, code.length))
    assert np.array_equal(pickle.loads(pickle.dumps(code)).decode(x), code.decode(x))


def test_a_plugins_own_parameter_is_never_taken_for_a_stored_matrix():
    seen = []

    @simlab.register_code("mine")
    def mine(spec):
        seen.append(spec)
        return simlab.Code([[1, 1]])

    simlab.code("mine", spec={"columns": 3, "ones": [[0, 2]]})
    assert seen == [{"columns": 3, "ones": [[0, 2]]}]
