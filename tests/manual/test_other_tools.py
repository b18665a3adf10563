"""The recipes of docs/other-tools.md, held to what the other tools give.

The versions of the tools are those that the page names. None of them is imported here.
"""

import doctest
from pathlib import Path

import numpy as np
import pytest

import simlab

PAGE = (Path(__file__).parents[2] / "docs/other-tools.md").read_text("utf-8")


def bits(text):
    return np.array([int(bit) for bit in text])


def test_gnu_radios_bpsk_is_inverted_and_the_wrong_sign_leaves_no_trace():
    # `constellation_bpsk`, in gr-digital/lib/constellation.cc, lists −1 and then +1.
    samples = np.array([-1.0, 1.0])[bits(f"{0xD7880F:024b}")]
    m17 = simlab.code("golay24", standard="m17")
    assert np.array_equal(m17.decode(samples, values="inverted"), bits(f"{0xD78:012b}"))
    assert np.array_equal(m17.decode(samples, values="signed"), bits(f"{0x287:012b}"))
    assert np.array_equal(m17.closest(samples, values="signed"), samples)


def test_komms_noise_power_for_real_input_is_sigma_squared():
    # komm's `PAMConstellation(2).posteriors([-0.8], noise_power=1)` gives an LLR of 1.6, once
    # `ReflectedLabeling(1)` has marginalized it. Its sample is inverted, and its LLR is not.
    assert simlab.modulation("bpsk").llrs([0.8], sigma=1) == pytest.approx([1.6])


# These are the checks that precede the message 1101000…0 in a BCH word. AFF3CT's come from running
# its `BCH_polynomial_generator` and `Encoder_BCH::__encode`, and komm's from `BCHCode.encode`.
# The polynomials are from AFF3CT's `Galois::select_polynomial` and komm's `FiniteBifield.modulus`,
# and None stands for simlab's default.
BCH_WORDS = [
    ("both", 7, None, "000"),
    ("both", 15, None, "11111101"),
    ("both", 31, None, "1110101011"),
    ("both", 63, None, "100011110011"),
    ("AFF3CT", 127, None, "10101001111011"),
    ("komm", 127, 0x89, "10000100011110"),
    ("AFF3CT", 255, 0x171, "1000110010101011"),
    ("komm", 255, None, "0001100011011110"),
    ("both", 511, None, "010110111010000110"),
    ("both", 1023, None, "10000100110101110000"),
    ("both", 2047, None, "0101011101100100010110"),
    ("AFF3CT", 4095, 0x1099, "011011100101110110001111"),
    ("komm", 4095, None, "101011101100010011110010"),
]


@pytest.mark.parametrize(("tool", "length", "polynomial", "checks"), BCH_WORDS)
def test_the_bch_words_of_aff3ct_and_komm_are_ours_reversed(tool, length, polynomial, checks):
    dimension = length - len(checks)
    field = {"primitive_polynomial": polynomial} if polynomial else {}
    code = simlab.code("bch", decoder="bounded", length=length, dimension=dimension, **field)
    message = bits("1101".ljust(dimension, "0"))
    word = np.concatenate([bits(checks), message])
    assert np.array_equal(code.encode(message[::-1])[::-1], word), tool
    word[-2] ^= 1
    assert np.array_equal(code.decode(word[::-1], values="bits")[::-1], message), tool


MESSAGE = bits("10110010")
# This is from komm's `TerminatedConvolutionalCode` for [0o117, 0o155]. GNU Radio's
# `cc_encoder_impl::generic_work` shifts and masks in the same way for [79, 109].
WORD_OF_79_109 = "1110001001011111010000011100"


def converted(polynomials):
    """Return the zero-terminated K = 7 code whose lowest bits tap the newest input."""
    taps = [int(f"{polynomial:07b}"[::-1], 2) for polynomial in polynomials]
    return taps, simlab.code("convolutional", polynomials=taps, dimension=len(MESSAGE))


@pytest.mark.parametrize(
    ("theirs", "ours", "word"),
    [
        ([79, 109], [0o171, 0o133], WORD_OF_79_109),
        # These are from running libcorrect's `correct_convolutional_encode`, less four values:
        # with V27POLYA and V27POLYB, and with `correct_conv_r12_7_polynomial`.
        ([0o155, 0o117], [0o133, 0o171], "11010001101011111000001011000000"[:-4]),
        ([0o161, 0o127], [0o107, 0o165], "11011010111111000011111011000000"[:-4]),
    ],
)
def test_reversed_polynomials_give_the_other_tools_words(theirs, ours, word):
    taps, code = converted(theirs)
    assert taps == ours
    assert np.array_equal(code.encode(MESSAGE), bits(word))


def test_a_negative_polynomial_is_undone_by_changing_signs():
    # For [79, -109], `cc_encoder_impl::generic_work` complements the second output of each step.
    received = 1.0 - 2 * bits("1011011100001010000101001001")
    received[1::2] *= -1
    assert np.array_equal(received, 1 - 2 * bits(WORD_OF_79_109))
    assert np.array_equal(converted([79, 109])[1].decode(received), MESSAGE)


def test_sionnas_strings_are_the_outputs_for_a_single_one():
    # `polynomial_selector` has these strings for K = 7, and `Trellis` pairs the first digit of each
    # with the newest input. Both are in sionna/phy/fec/conv/utils.py.
    code = simlab.code(
        "convolutional", polynomials=[0o133, 0o171], dimension=7, termination="truncated"
    )
    outputs = code.encode(bits("1000000")).reshape(7, 2).T
    assert np.array_equal(outputs, [bits("1011011"), bits("1111001")])


# These are √10 times the points of the labels 0000 to 1111, whose left bit is sent first. They are
# computed from AFF3CT's `Constellation_QAM::bits_to_symbol`, and from `qam` in Sionna's mapping.py.
QAM_POINTS = {
    "aff3ct-16qam": "1+1j 1-1j 1+3j 1-3j -1+1j -1-1j -1+3j -1-3j "
    "3+1j 3-1j 3+3j 3-3j -3+1j -3-1j -3+3j -3-3j",
    "sionna-16qam": "1+1j 1+3j 3+1j 3+3j 1-1j 1-3j 3-1j 3-3j "
    "-1+1j -1+3j -3+1j -3+3j -1-1j -1-3j -3-1j -3-3j",
}
LABELS = np.array(list(np.ndindex(2, 2, 2, 2)))


@pytest.fixture
def _the_pages_modulations():
    """Run the page's examples, which register the other tools' 16-QAM."""
    names = {"__name__": "__main__"}
    for example in doctest.DocTestParser().get_examples(PAGE):
        exec(example.source, names)


@pytest.mark.usefixtures("_the_pages_modulations")
@pytest.mark.parametrize("name", QAM_POINTS)
def test_the_pages_constellations_are_the_other_tools(name):
    points = np.array([complex(point) for point in QAM_POINTS[name].split()]) / np.sqrt(10)
    theirs = simlab.modulation(name)
    assert np.allclose(theirs.modulate(LABELS).ravel(), points)
    assert np.array_equal(theirs.llrs(points[:, None], sigma=0.1) < 0, LABELS)
    assert not np.isclose(simlab.modulation("16qam").modulate(LABELS).ravel(), points).any()


@pytest.mark.usefixtures("_the_pages_modulations")
@pytest.mark.parametrize(
    ("name", "bler"), [("16qam", 1.6e-3), ("aff3ct-16qam", 2.1e-3), ("sionna-16qam", 6.7e-3)]
)
@pytest.mark.long
def test_the_labels_change_a_coded_error_rate_as_the_page_says(name, bler):
    # simlab itself measured these rates, with 8,000 block errors each.
    scheme = {"code": "convolutional", "polynomials": [0o7, 0o5], "dimension": 64}
    result = simlab.run(
        {
            "sweep": {"ebn0_db": 7},
            "stop": {"block_errors": 400},
            "schemes": [scheme | {"modulation": name}],
        }
    )
    assert result.table["bler"][0] == pytest.approx(bler, rel=0.15)
