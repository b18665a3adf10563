"""LDPC codes from a user's matrix, and 5G's."""

import json
from pathlib import Path

import numpy as np
import pytest
from oracles import rank
from running import blocks, simulate

import simlab
from simlab.codes.standards import blocks_of

BASE = [[0, 2, -1, 1, 0, -1], [3, -1, 1, 0, 0, 0], [-1, 4, 0, 1, -1, 0]]


def expanded(base, size):
    """The parity checks, by the definition of a right shift."""
    identity = np.eye(size, dtype=int)
    return np.block([[np.roll(identity, s, axis=1) * (s >= 0) for s in row] for row in base])


def from_hex(text, count):
    return np.unpackbits(np.frombuffer(bytes.fromhex(text), np.uint8))[:count]


def test_a_base_matrix_is_lifted_and_has_its_message_first():
    code = simlab.code("ldpc", base=BASE, lifting=5)
    assert np.array_equal(code.checks.toarray(), expanded(BASE, 5))
    assert not (code.generator @ expanded(BASE, 5).T % 2).any()
    assert np.array_equal(code.message_positions, np.arange(15))
    assert (code.decoder, code.exact) == ("bp", False)


def test_a_base_matrix_may_be_one_member_of_a_json_file():
    Path("all.json").write_text(
        json.dumps({"other": [[0, 0]], "wifi": {"z": 5, "base": BASE}}, indent=1)
    )
    code = simlab.code("ldpc", base="all.json:wifi.base", lifting=5)
    assert np.array_equal(code.checks.toarray(), expanded(BASE, 5))
    with pytest.raises(simlab.InputError, match=r"has the arrays other, wifi\.base; pick one"):
        simlab.code("ldpc", base="all.json", lifting=5)


def test_a_qc_files_punctured_blocks_are_not_sent_and_are_stored_with_the_run():
    rows = "\n".join(" ".join(map(str, row)) for row in BASE)
    Path("h.qc").write_text(f"6 3 5\n\n{rows}\n\n0 1 1 1 1 1\n")
    code, whole = (
        simlab.code("ldpc", parity_check="h.qc"),
        simlab.code("ldpc", base=BASE, lifting=5),
    )
    assert np.array_equal(code.generator, whole.generator[:, 5:])
    llrs = np.random.default_rng(0).normal(2 * code.draw(300, np.random.default_rng(1)), 2)
    expected = whole.decode(np.pad(llrs, ((0, 0), (5, 0))))
    for same in (
        code,
        *(
            simlab.code("punctured", parent=whole, positions=range(5), decoder=name)
            for name in (None, "bp")
        ),
    ):
        assert np.array_equal(same.decode(llrs), expected)
    result = simulate([{"code": "ldpc", "parity_check": "h.qc"}], ebn0_db=2, stop=blocks(99))
    Path("h.qc").unlink()
    assert simlab.run(result.experiment, "out", formats=[], quiet=True).table.equals(result.table)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"base": BASE}, "base goes with lifting"),
        ({"base": "0 . 1\n1 0 .", "lifting": 3}, "a block of zeros is written as -1"),
        ({"base": [[0, -2]], "lifting": 3}, "must hold shifts"),
        ({"base": BASE, "lifting": 30_000}, "past the limit of 131,072"),
        ({"parity_check": np.eye(3)}, "0 is the only codeword"),
        ({"parity_check": {"columns": 3, "ones": [[0, 1]], "punctured": [0, 1]}}, "would share"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(simlab.InputError, match=message):
        simlab.code("ldpc", **keys)


def test_shifts_beyond_the_lifting_size_are_questioned():
    with pytest.warns(simlab.InputWarning, match="taken modulo the lifting size of 4"):
        assert np.array_equal(
            simlab.code("ldpc", base=BASE, lifting=4).checks.toarray(), expanded(BASE, 4)
        )


@pytest.mark.parametrize(
    ("k", "n", "message", "codeword"),
    [
        (64, 128, "b95fab5e1ea841d7", "d787aa1075ffa5833cb64d25f511a2bb"),
        (64, 160, "451a0a46ea564520", "91ba9591481eccb853c6d9d54d931315901aad08"),
    ],
)
def test_5g_words_are_those_of_sionnas_test_vectors(k, n, message, codeword):
    code = simlab.code("nr-ldpc", dimension=k, length=n)
    assert np.array_equal(code.encode(from_hex(message, k)), from_hex(codeword, n))


@pytest.mark.parametrize(
    ("k", "graph", "size", "index", "starts"),
    [
        (100, 1, 5, 2, (0, 17, 33, 56)),
        (40, 2, 7, 3, (0, 13, 25, 43)),
        (200, 2, 26, 6, (0, 13, 25, 43)),
    ],
)
def test_every_redundancy_version_reads_the_buffer_of_one_mother_codeword(
    k, graph, size, index, starts
):
    """The sizes are worked out by hand from §5.2.2 and Table 5.4.2.1-2 of TS 38.212."""
    columns, *shifts = blocks_of(f"nr_base_graph_{graph}")
    base = np.full((46, 68) if graph == 1 else (42, 52), -1)
    for row, places, values in zip(base, columns, shifts[index], strict=True):
        row[places] = values
    message = np.random.default_rng(0).integers(0, 2, k)
    places = np.arange(2 * size, base.shape[1] * size)
    is_filler = (places >= k) & (places < (base.shape[1] - len(base)) * size)
    mother = np.append(message[: 2 * size], np.zeros(len(places), int))
    for version, start in enumerate(starts):
        order = np.roll(places, -start * size)[~np.roll(is_filler, -start * size)]
        keys = {"dimension": k, "base_graph": graph, "redundancy_version": version}
        word = simlab.code("nr-ldpc", length=len(order) + 9, **keys).encode(message)
        if not version:
            mother[order] = word[: len(order)]
        assert np.array_equal(word, mother[np.resize(order, len(word))])
    assert np.array_equal(mother[:k], message)
    assert not (expanded(base, size) @ mother % 2).any()


@pytest.mark.parametrize("version", range(4))
@pytest.mark.parametrize("k", [1, 20, 130])
def test_a_length_that_loses_messages_is_refused_with_the_least_that_does_not(k, version):
    keys = {"dimension": k, "redundancy_version": version}
    generator = simlab.code("nr-ldpc", length=2000, **keys).generator
    least = next(n for n in range(k, 2000) if rank(generator[:, :n]) == k)
    assert simlab.code("nr-ldpc", length=least, **keys).length == least
    if least > 1:
        with pytest.raises(simlab.InputError, match=f"nearest possible length is {least}$"):
            simlab.code("nr-ldpc", length=least - 1, **keys)


@pytest.mark.parametrize(
    ("k", "n", "graph"),
    [
        (292, 310, 2),
        (293, 310, 1),
        (670, 1000, 2),
        (671, 1000, 1),
        (3830, 8000, 1),
        (3830, 15_320, 2),
    ],
)
def test_the_base_graph_is_that_of_section_7_2_2(k, n, graph):
    usual, named = (
        simlab.code("nr-ldpc", dimension=k, length=n, **keys)
        for keys in ({}, {"base_graph": graph})
    )
    assert np.array_equal(usual.encode(np.ones(k)), named.encode(np.ones(k)))


def test_a_message_that_is_too_long_is_refused_with_the_longest():
    with pytest.raises(simlab.InputError, match="at most 8,448 bits"):
        simlab.code("nr-ldpc", dimension=8449, length=20_000)
    with pytest.raises(simlab.InputError, match="at most 3,840 bits"):
        simlab.code("nr-ldpc", dimension=4000, length=20_000, base_graph=2)


@pytest.mark.parametrize(
    "parent",
    [
        {"code": "ldpc", "base": BASE, "lifting": 40},
        {"code": "nr-ldpc", "dimension": 100, "length": 240},
    ],
)
@pytest.mark.parametrize("name", ["direct-sum", "repeated", "extended"])
def test_constructions_keep_the_sparse_checks_for_bp(name, parent):
    keys = {"direct-sum": {"parts": [parent, parent]}, "repeated": {"parent": parent, "times": 2}}
    scheme = {"code": name, "decoder": "bp", **keys.get(name, {"parent": parent})}
    # On dense checks, most blocks would fail.
    assert simulate([scheme], ebn0_db=6, stop=blocks(300)).table["block_errors"][0] < 30


def test_a_parents_bp_is_taken_over_though_it_is_the_default():
    parent = {"code": "ldpc", "base": BASE, "lifting": 40, "decoder": "bp"}
    code = simlab.code("shortened", parent=parent, by=7)
    assert code.decoder == "bp"
    assert np.array_equal(code.checks.toarray(), expanded(BASE, 40)[:, 7:])


def test_an_experiment_warns_if_bp_fails_even_without_noise():
    scheme = {"code": "nr-ldpc", "dimension": 1000, "length": 3000, "redundancy_version": 1}
    with pytest.warns(simlab.InputWarning, match="bp fails on this code even without noise"):
        assert simulate([scheme], ebn0_db=30, stop=blocks(9)).table["bler"][0] == 1


def test_redundant_rows_do_not_move_the_message():
    code = simlab.code("ldpc", parity_check=[[1, 1, 0, 1], [1, 0, 1, 1], [1, 0, 1, 1]])
    assert code.message_positions.tolist() == [0, 1]
