"""A usual notation that would build another code is questioned, and a right one never is."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest

import simlab
from simlab.codes.convolutional.free_distance import free_distance, heller_bound
from simlab.experiments.running import plan_for

# These are convolutional codes of the greatest or nearly the greatest free distance, in octal.
GOOD_CODES = """15 17, 23 35, 23 33, 53 75, 133 171, 247 371, 561 753, 1167 1545, 2335 3661,
    13 15 17, 25 33 37, 47 53 75, 133 171 165, 557 663 711, 25 27 33 37, 133 171 145 133"""


def convolutional(polynomials, dimension=9):
    return simlab.code("convolutional", polynomials=polynomials, dimension=dimension)


@pytest.mark.parametrize("digits", [code.split() for code in GOOD_CODES.split(",")])
def test_octal_digits_of_a_convolutional_code(digits):
    meant = convolutional([int(text, 8) for text in digits])
    assert free_distance([int(text, 8) for text in digits]) == meant.min_distance
    with pytest.warns(simlab.InputWarning, match=rf"as octal .* write \[0o{digits[0]}, 0o"):
        as_released = convolutional([int(text) for text in digits])
    quoted = convolutional([hex(int(text)) for text in digits])
    assert np.array_equal(quoted.generator, as_released.generator)


def test_binary_digits_of_a_convolutional_code():
    with pytest.warns(simlab.InputWarning, match=r"write \[0b111, 0b101\]"):
        convolutional([111, 101])
    Path("x.yaml").write_text("schemes: [{code: convolutional, polynomials: [111, 101]}]")
    with pytest.raises(simlab.InputError, match=r"write \[0b111, 0b101\]"):
        simlab.run("x.yaml")


def test_hellers_bound_is_reached_but_never_passed():
    for memory in (2, 3):
        pairs = itertools.product(range(1 << memory, 2 << memory), repeat=2)
        assert max(map(free_distance, pairs)) == heller_bound(2, memory)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ([79, 109], "0o171, 0o133"),  # GNU Radio's cc_encoder
        ([0x6D, 0x4F], "0o133, 0o171"),  # V27POLYA and B in libfec's fec.h, and so on
        ([0x1AF, 0x11D], "0o753, 0o561"),
        ([0x1ED, 0x19B, 0x127], "0o557, 0o663, 0o711"),
    ],
)
def test_the_other_bit_order(theirs, ours):
    with pytest.warns(simlab.InputWarning, match=rf"GNU Radio .* write \[{ours}\]"):
        convolutional(theirs)


@pytest.mark.parametrize(
    ("length", "polynomial", "meant"),
    [
        (31, 3551, "write 0o3551"),
        (26, 3551, "write 0o3551"),
        (28, 12471, "write 0o12471"),
        (15, 721, "write 0o721"),
        (23, 5343, "write 0o5343"),
        (63, 103, "write 0o103"),
        (48, 11021, "write 0x11021"),
        (15, 10011, "write 0b10011"),
        (48, 0x1021, "without its top bit.* 0x11021"),
        (48, 0x8005, "without its top bit.* 0x18005"),
        (24, 0x07, "without its top bit.* 0x107"),
        (20, 0x31, "without its top bit.* 0x131"),
        (112, 0xFFF409, "without its top bit.* 0x1FFF409"),
        (40, 0x04C11DB7, "without its top bit.* 0x104C11DB7"),
        (40, 0x82608EDB, "Koopman's.* 0x104C11DB7"),
        (24, 0x83, "Koopman's.* 0x107"),
        (48, 0xA001, "reflected.* 0x18005"),
    ],
)
def test_a_generator_polynomial_in_another_notation(length, polynomial, meant):
    with pytest.warns(simlab.InputWarning, match=meant):
        code = simlab.code("cyclic", length=length, polynomial=polynomial, decoder="osd")
    assert code.dimension == length + 1 - polynomial.bit_length()


@pytest.mark.parametrize(
    ("name", "keys", "meant"),
    [
        ("cyclic", {"length": 48, "polynomial": 0x8810}, "Koopman's.* 0x11021"),
        ("cyclic", {"length": 48, "polynomial": 0xEDB88320}, "reflected.* 0x104C11DB7"),
        ("cyclic", {"length": 7, "polynomial": 1011}, "write 0b1011"),
        ("bch", {"length": 31, "dimension": 21, "primitive_polynomial": 45}, "write 0o45"),
        ("convolutional", {"polynomials": [79, -109], "dimension": 9}, "inverts its output"),
    ],
)
def test_one_that_is_refused_gets_the_same_hint(name, keys, meant):
    with pytest.raises(simlab.InputError, match=meant):
        simlab.code(name, **keys)


@pytest.mark.parametrize(("length", "dimensions"), [(7, [4, 1]), (15, [11, 7, 5]), (63, [57, 45])])
def test_no_bch_generator_or_its_mirror_image_is_questioned(length, dimensions):
    for dimension in dimensions:
        last_row = simlab.code("bch", length=length, dimension=dimension).generator[-1]
        bits = "".join(map(str, last_row)).lstrip("0")
        for polynomial in (int(bits, 2), int(bits[::-1], 2)):
            assert (
                simlab.code("cyclic", length=length, polynomial=polynomial).dimension == dimension
            )


@pytest.mark.parametrize(
    ("length", "polynomial"), [(9, 3), (3, 7), (20, 0xC75), (19, 0x107), (12, 0x25), (127, 0x83)]
)
def test_nor_is_a_short_polynomial_that_suits_its_length(length, polynomial):
    assert simlab.code("cyclic", length=length, polynomial=polynomial).length == length


def test_a_primitive_polynomial_that_is_one_in_both_bases():
    keys = {"length": 127, "dimension": 120}
    with pytest.warns(simlab.InputWarning, match='write 0o211 for that, or "0xD3"'):
        decimal = simlab.code("bch", **keys, primitive_polynomial=211)
    Path("x.yaml").write_text(
        "sweep: {ebn0_db: 1}\n"
        "schemes: [{code: bch, length: 127, dimension: 120, primitive_polynomial: 0xD3}]"
    )
    plan = plan_for("x.yaml", None)
    assert np.array_equal(plan.schemes[0].subject.generator, decimal.generator)
    assert repr(json.loads(json.dumps(plan.resolved()))) == repr(plan.resolved())


def test_a_puncturing_pattern_as_positions():
    parent = {"code": "convolutional", "polynomials": [5, 7], "dimension": 4}
    for pattern in ([1, 1, 0, 1, 1, 0], 2 * [1, 1, 0, 1, 1, 0], np.array([1, 1, 0])):
        with pytest.warns(simlab.InputWarning, match=r"write pattern: \[1, 1, 0"):
            simlab.code("punctured", parent=parent, positions=pattern)
    with pytest.warns(simlab.InputWarning, match="names a place more than once"):
        assert simlab.code("punctured", parent=parent, positions=[11, -1]).length == 11
    assert simlab.code("punctured", parent=parent, positions=[1, 0]).length == 10


def test_numbers_may_be_quoted():
    assert (
        simlab.code("bch", length="15", dimension=" 7", primitive_polynomial="0x13").rate == 7 / 15
    )
    channel = {"name": "rician", "k_factor_db": "-1.5", "coherence": "2"}
    experiment = {"sweep": {"ebn0_db": 1}, "channel": channel, "schemes": [{"code": "uncoded"}]}
    made = plan_for(experiment, None).schemes[0].link.channel
    assert (made.k_factor, made.coherence) == (10**-0.15, 2)
    with pytest.raises(simlab.InputError, match="must be a whole number"):
        simlab.code("uncoded", length="011")


@pytest.mark.parametrize("name", ["QAM16", "qam-16", "QAM_16", "16_qam", "16 QAM"])
def test_a_modulations_size_may_come_last(name):
    assert simlab.modulation(name).name == "16qam"


def test_a_pattern_as_text_is_not_one_place():
    with pytest.raises(simlab.InputError, match="and not a pattern"):
        simlab.code("punctured", parent={"code": "hamming", "m": 7}, positions="110")


def test_octal_that_is_filled_up_on_the_right():
    with pytest.warns(simlab.InputWarning, match=r"write \[0o133, 0o171\]"):
        convolutional([0o554, 0o744])


def test_a_quoted_polynomial_is_meant_as_it_stands():
    assert convolutional(["0o117", "0o155"]).min_distance == 10
    assert simlab.code("cyclic", length=9, polynomial="0x7").dimension == 7
    assert simlab.code("cyclic", length=17, polynomial=0x1D7).min_distance == 5
