"""In every construction, a decoder that is named for a part is run, or the user is told."""

import warnings

import numpy as np
import pytest
from running import Z, blocks, measured, simulate
from scipy import stats

import simlab
from simlab.plugins import registry
from simlab.plugins.decodable import core_of

BCH = {"code": "bch", "length": 31, "dimension": 21}
GOLAY, D4 = {"code": "golay24"}, {"lattice": "d4"}
# Each construction comes with a part, and a function from that part to its parameters.
CONSTRUCTIONS = {
    ("code", "extended"): (GOLAY, lambda part: {"parent": part}),
    ("code", "shortened"): (GOLAY, lambda part: {"parent": part, "by": 2}),
    ("code", "dual"): (GOLAY, lambda part: {"parent": part}),
    ("code", "punctured"): (GOLAY, lambda part: {"parent": part, "positions": [3]}),
    ("code", "repeated"): (GOLAY, lambda part: {"parent": part, "times": 2}),
    ("code", "supercode"): (GOLAY, lambda part: {"subcode": part, "glue": [2 * [1] + 22 * [0]]}),
    ("code", "direct-sum"): (GOLAY, lambda part: {"parts": ["golay24", part]}),
    ("code", "product"): (GOLAY, lambda part: {"rows": part, "columns": "uncoded"}),
    ("code", "concatenated"): (GOLAY, lambda part: {"outer": part, "inner": "uncoded"}),
    ("lattice", "construction-a"): (GOLAY, lambda part: {"code": part}),
    ("lattice", "construction-b"): (GOLAY, lambda part: {"code": part}),
    ("lattice", "direct-sum"): (D4, lambda part: {"parts": [part]}),
    ("lattice", "superlattice"): (D4, lambda part: {"sublattice": part, "glue": [1, 0, 0, 0]}),
}
MATRIX_ONLY = {"extended", "shortened", "dual", "construction-b"}


def spy(*, exact, serves="*"):
    """Register the decoder "spy" for codes and lattices, and return the list of its calls."""
    calls = []

    def decode(subject, rows):
        calls.append(len(rows))
        return core_of(subject.with_decoder("fast")).decode(rows)

    simlab.register_decoder("spy", code=serves, exact=exact)(decode)
    simlab.register_decoder("spy", lattice="*", exact=exact)(decode)
    return calls


def outcome(kind, name, parameters, calls):
    """Build a construction and decode with it. Say what became of the decoder "spy"."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            built = getattr(simlab, kind)(name, **parameters)
        except simlab.InputError as error:
            return "refused" if '"spy"' in str(error) and "exact" in str(error) else str(error)
    built.closest(np.full(core_of(built).width, 0.3))
    told = [warning for warning in caught if '"spy"' in str(warning.message)]
    assert len(told) == len(caught) <= 1
    return " and ".join(["run"] * bool(calls) + ["warned"] * bool(told))


def test_every_construction_is_listed():
    holders = {"parent", "parts", "subcode", "sublattice", "code", "rows", "outer"}
    entries = [*registry.entries("code"), *registry.entries("lattice")]
    assert {(e.kind, e.name) for e in entries if holders & {*e.parameters.names}} == {
        *CONSTRUCTIONS
    }


@pytest.mark.parametrize("form", ["keys", "object", "nested"])
@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(("kind", "name"), CONSTRUCTIONS)
def test_a_parts_decoder(kind, name, exact, form):
    (part, parameters), calls = CONSTRUCTIONS[kind, name], spy(exact=exact)
    ((part_kind, part_name),), part = part.items(), part | {"decoder": "spy"}
    if form == "object":
        part = getattr(simlab, part_kind)(part_name, decoder="spy")
    if form == "nested":
        part = {part_kind: "direct-sum", "parts": [part]}
    if exact:
        expected = "warned" if name in MATRIX_ONLY else "run"
    else:
        expected = "run" if kind == "code" else "refused"
    if name == "product":  # It asks a part only for soft output, which the spy does not have.
        expected = "warned"
    assert outcome(kind, name, parameters(part), calls) == expected


@pytest.mark.parametrize(("kind", "name"), CONSTRUCTIONS)
def test_a_decoder_for_the_whole_displaces_a_parts_with_a_warning(kind, name):
    (part, parameters), calls = CONSTRUCTIONS[kind, name], spy(exact=True)
    whole = {"decoder": "osd" if kind == "code" else "sphere"}
    assert outcome(kind, name, parameters(part | {"decoder": "spy"}) | whole, calls) == "warned"


def test_a_decoder_that_serves_only_the_parent_is_not_passed_over_in_silence():
    calls = spy(exact=False, serves="golay24")
    assert outcome("code", "extended", {"parent": GOLAY | {"decoder": "spy"}}, calls) == "warned"


def test_a_decoder_and_its_parameters_pass_through_several_parents():
    parent = {
        "code": "shortened",
        "by": 3,
        "parent": BCH | {"decoder": {"name": "osd", "order": 1}},
    }
    assert repr(simlab.code("extended", parent=parent)) == "<code extended, decoder osd (order 1)>"


def test_a_plugin_keeps_the_inexact_decoder_that_its_factory_chose():
    simlab.register_code("mine")(lambda: simlab.code("golay24", decoder="bounded"))
    assert (simlab.code("mine").decoder, simlab.code("mine").exact) == ("bounded", False)
    simlab.register_decoder("own", code="mine", exact=False)(lambda _, rows: np.sign(rows))
    assert simlab.code("mine").decoder == "own"


def test_a_shortened_bounded_code_has_the_binomial_error_rate():
    scheme = {"code": "shortened", "by": 5, "parent": BCH | {"decoder": "bounded"}}
    result = simulate([scheme], ebn0_db=4, stop=blocks(50_000))
    (row,), p = result.table.itertuples(), stats.norm.sf((2 * 16 / 26 * 10**0.4) ** 0.5)
    # Beyond two errors it fails. The message can still be right if all ten checks hold them.
    most = stats.binom.sf(2, 26, p)
    least, margin = most - (1 - p) ** 16 * stats.binom.sf(2, 10, p), Z * (most / 50_000) ** 0.5
    assert least - margin < row.bler < most + margin
    assert (row.scheme, row.exact) == ("shortened (by 5, bounded)", False)
    assert measured(simlab.run(result.experiment, formats=[], quiet=True)).equals(measured(result))


def test_a_key_both_inside_a_part_and_beside_it_is_questioned():
    with pytest.warns(simlab.InputWarning, match="m is given both inside code and beside it"):
        assert (
            simlab.lattice("construction-a", code={"code": "hamming", "m": 3}, m=4).dimension == 15
        )
    for key in ("decoded", "exact", "value"):
        with pytest.raises(simlab.InputError, match=f'unknown golay24 parameter "{key}"'):
            simlab.lattice("construction-a", code="golay24", **{key: False})


def test_in_fading_a_lattice_is_searched_without_its_parts_decoders():
    scheme = {"lattice": "direct-sum", "parts": [{"lattice": "e8", "decoder": "cosets"}]}
    with pytest.warns(simlab.InputWarning, match='"cosets" that is chosen in the parts .* fading'):
        simulate([scheme], vnr_db=0, channel="rayleigh", stop=blocks(9))


def test_what_cannot_take_a_parents_inexact_decoder_still_works_and_says_so():
    extended = {"code": "extended", "parent": BCH | {"decoder": "bounded"}}
    long = {"code": "bch", "length": 127, "dimension": 64, "decoder": "bounded"}
    for name, keys in (("repeated", {"parent": extended, "times": 2}), ("dual", {"parent": long})):
        with pytest.warns(simlab.InputWarning, match='"bounded" that is chosen .* has no effect'):
            assert simlab.code(name, **keys).exact
    with pytest.warns(simlab.InputWarning, match="plain Monte Carlo is used"):
        result = simulate([extended], ebn0_db=3, method="importance", theory="union")
    assert "the theory union is left out" in str(result)
