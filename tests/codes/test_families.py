"""The standard families, against their textbook constants and independent encoders."""

import binascii
from pathlib import Path

import numpy as np
import pytest
from oracles import cost
from running import command

import simlab

BCH = {"code": "bch", "length": 31, "dimension": 16}


def build(keys):
    return simlab.code(keys["code"], **{k: v for k, v in keys.items() if k != "code"})


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"code": "reed-muller", "m": 5, "order": 2}, (32, 16, 8)),
        ({"code": "reed-muller", "m": 6, "order": 4}, (64, 57, 4)),
        ({"code": "reed-muller", "m": 3, "order": 3}, (8, 8, 1)),
        ({"code": "cyclic", "length": 23, "polynomial": 0xC75}, (23, 12, 7)),
        ({"code": "qr", "length": 17}, (17, 9, 5)),
        ({"code": "qr", "length": 24}, (24, 12, 8)),
        ({"code": "qr", "length": 41}, (41, 21, 9)),
        ({"code": "qr", "length": 48}, (48, 24, 12)),
        ({"code": "extended", "parent": BCH}, (32, 16, 8)),
        ({"code": "shortened", "parent": BCH, "by": 4}, (27, 12, 7)),
        ({"code": "dual", "parent": BCH}, (31, 15, 8)),
        ({"code": "convolutional", "polynomials": [0o171, 0o133], "dimension": 20}, (52, 20, 10)),
    ],
)
def test_length_dimension_and_distance(keys, expected):
    """These are from MacWilliams and Sloane's tables; the last is Odenwalder's free distance."""
    code = build(keys)
    assert (code.length, code.dimension, code.min_distance) == expected


def test_a_crc_is_the_one_that_python_computes():
    text = b"123456789"
    word = simlab.code("cyclic", length=88, polynomial=0x11021).encode(
        np.unpackbits(np.array([*text], "u1"))
    )
    assert np.packbits(word).tobytes() == text + binascii.crc_hqx(text, 0).to_bytes(2)


@pytest.mark.parametrize("termination", ["zero", "tail-biting", "truncated"])
def test_a_convolutional_word_is_a_convolution_and_viterbi_finds_the_closest(termination):
    code = simlab.code(
        "convolutional", polynomials=[0o171, 0o133], dimension=30, termination=termination
    )
    random = np.random.default_rng(0)
    message = random.integers(0, 2, 30)
    before = message[-6:] * (termination == "tail-biting")
    inputs = np.r_[before, message, np.zeros(6 * (termination == "zero"), int)]
    taps = [[1, 1, 1, 1, 0, 0, 1], [1, 0, 1, 1, 0, 1, 1]]
    expected = np.transpose([np.convolve(inputs, row, "valid") % 2 for row in taps]).ravel()
    assert np.array_equal(code.encode(message), expected)
    x = 0.4 + random.standard_normal((200, code.length))
    assert cost(x, code.closest(x)) == pytest.approx(
        cost(x, code.with_decoder("search").closest(x))
    )


@pytest.mark.long
def test_a_bch_code_has_the_roots_of_its_primitive_polynomial():
    """A Hamming code's generator polynomial is the primitive polynomial itself."""
    for given, polynomial in ((None, 0x83), (0x89, 0x89)):
        code = simlab.code("bch", length=127, dimension=120, primitive_polynomial=given)
        assert np.array_equal(
            code.generator, simlab.code("cyclic", length=127, polynomial=polynomial).generator
        )
    assert "0x83 = x^7 + x + 1" in command("info", "bch").stdout
    keys = "{code: bch, length: 127, dimension: 64, primitive_polynomial: 0x89}"
    assert "0x89 = x^7 + x^3 + 1" in command("info", keys).stdout


def test_a_parent_need_not_be_decodable():
    parent = {"code": "bch", "length": 511, "dimension": 259}
    assert simlab.code("shortened", parent=parent, by=250).dimension == 9


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (BCH | {"primitive_polynomial": 0x21}, "not a primitive polynomial of degree 5"),
        (BCH | {"primitive_polynomial": 0x83}, "the default is 0x25"),
        ({"code": "cyclic", "length": 32, "polynomial": 0x8810}, "give every term"),
        ({"code": "cyclic", "length": 8, "polynomial": 0x107}, "leaves no message bits"),
        ({"code": "qr", "length": 19}, "nearest such primes are 7, 17, 23"),
        ({"code": "dual", "parent": "uncoded"}, "carries no bits"),
        ({"code": "reed-muller", "m": 3, "order": 4}, "order must be"),
        ({"code": "convolutional", "polynomials": 7, "dimension": 8}, "must be a list"),
        (
            {
                "code": "convolutional",
                "polynomials": [5, 3],
                "dimension": 8,
                "termination": "tail-biting",
            },
            "share a factor",
        ),
    ],
)
def test_bad_parameters_are_named(keys, message):
    with pytest.raises(simlab.InputError, match=message):
        build(keys)


@pytest.mark.parametrize("typed", ["171, 133", "0171, 0133"])
def test_a_file_that_leaves_out_the_octal_prefix_is_told_of_it(typed):
    text = "sweep: {ebn0_db: 0}\nschemes: [{code: convolutional, dimension: 9, polynomials: [%s]}]"
    Path("x.yaml").write_text(text % typed)
    with pytest.raises(simlab.InputError, match=r"x.yaml:2: .* write \[0o171, 0o133\]"):
        simlab.run("x.yaml")
    Path("x.yaml").write_text(text % "0o171, 0o133")
    assert simlab.run("x.yaml", formats=[], quiet=True).table["bits_per_dim"][0] == 0.3
