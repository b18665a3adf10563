"""Outsiders register as the built-ins do."""

import ast
import subprocess
import sys

import numpy as np
import pytest
from subjects import EXAMPLES

import simlab
from simlab.plugins import records, registry


@pytest.mark.parametrize("kind", records.KINDS)
def test_every_entry_has_examples(kind):
    for entry in registry.entries(kind):
        needs_some = entry.numbered or any(
            p.default in (p.empty, None) for p in entry.parameters.named
        )
        assert entry.name in EXAMPLES[kind] or not needs_some


def test_names_ignore_case_and_the_default_comes_first():
    assert simlab.code("Golay24", decoder="SEXTET").decoder == "sextet"
    assert simlab.lattice("D4").name == "d4"
    for name in ("GOLAY23", "uncoded", "Z3", "d<n>", "e8", "leech"):
        assert simlab.decoders(name)[0] == "fast"


def test_a_plugin_code_and_decoder_run_in_an_experiment():
    @simlab.register_code("repeat<n>", aliases=["r<n>"])
    def repeat(n):
        return simlab.Code(np.ones((1, n)))

    @simlab.register_decoder("sum", code="repeat<n>", exact=True)
    def by_sum(code, received):
        return np.where(received.sum(axis=1, keepdims=True) < 0, -1, 1).repeat(code.length, axis=1)

    assert simlab.decoders("r5")[0] == "sum"
    schemes = [{"code": "R5"}, {"code": "repeat5", "decoder": "exhaustive"}]
    table = simlab.run({"sweep": {"ebn0_db": 2}, "schemes": schemes}, quiet=True).table
    assert table["scheme"].tolist() == ["repeat5", "repeat5 (exhaustive)"]
    assert table["bit_errors"][0] == table["bit_errors"][1] >= 200


def test_a_plugin_decoder_for_a_built_in_sees_the_unscaled_lattice():
    designs = []

    @simlab.register_decoder(
        "babai", lattice="e8", exact=False, design=lambda e8: designs.append(e8) or e8.basis
    )
    def babai(basis, x):
        return np.rint(x @ np.linalg.inv(basis)) @ basis

    e8 = simlab.lattice("e8", decoder="babai", scale=3)
    assert np.array_equal(e8.closest(e8.basis + 0.01), e8.basis)
    assert e8.closest(np.zeros(8, np.float32)).dtype == np.float32
    assert [design.min_norm for design in designs] == [2]
    assert not e8.exact
    assert simlab.decoders("e8")[0] == "fast"


def test_a_decoder_may_serve_one_member_of_a_family_but_not_a_misspelt_name():
    simlab.register_decoder("mine", lattice="Z8", exact=True)(lambda lattice, x: np.rint(x))
    assert simlab.decoders("z8") == ["fast", "sphere", "mine"]
    assert "mine" not in simlab.decoders("z9")
    with pytest.raises(ValueError, match='did you mean "leech"'):
        simlab.register_decoder("mine", lattice="leach", exact=True)


def test_a_name_cannot_be_taken_twice():
    for name in ("E8", "d4"):
        with pytest.raises(ValueError, match="already registered"):
            simlab.register_lattice(name)(lambda: None)
    with pytest.raises(ValueError, match='"golay23" already has a decoder "fast"'):
        simlab.register_decoder("fast", code="golay23", exact=True)(lambda code, x: x)
    with pytest.raises(ValueError, match="exactly one of"):
        simlab.register_decoder("mine", exact=True)


def test_a_faulty_plugin_is_named_and_cannot_touch_the_input():
    simlab.register_code("nothing")(lambda: None)
    simlab.register_decoder("short", code="golay24", exact=False)(lambda code, x: x[:, :12])
    simlab.register_decoder("greedy", code="golay24", exact=False)(
        lambda code, x: np.sign(x, out=x)
    )
    with pytest.raises(ValueError, match='"nothing" must return a Code, not NoneType'):
        simlab.code("nothing")
    with pytest.raises(ValueError, match='decoder "short" returned shape'):
        simlab.code("golay24", decoder="short").closest(np.ones(24))
    with pytest.raises(ValueError, match="read-only"):
        simlab.code("golay24", decoder="greedy").closest(np.ones(24))


@pytest.mark.parametrize(
    "first",
    ["experiments.running", "codes.decoders.hard", "codes.decoders.golay_paper", "lattices.custom"],
)
@pytest.mark.long
def test_decoders_do_not_depend_on_the_order_of_imports(first):
    names = sorted({entry.name for kind in records.KINDS for entry in registry.entries(kind)})
    program = f"import simlab.{first}; print([simlab.decoders(name) for name in {names}])"
    theirs = ast.literal_eval(subprocess.check_output([sys.executable, "-c", program], text=True))
    assert theirs == [simlab.decoders(name) for name in names]
    assert {n: d[0] for n, d in zip(names, theirs, strict=True) if d[0] != "fast"} == {
        "custom": "sphere",
        "ldpc": "bp",
        "nr-ldpc": "bp",
        "polar": "scl",
        "reed-solomon": "bounded",
        "lte-turbo": "iterative",
        "product": "iterative",
        "concatenated": "serial",
        "nr-polar": "scl",
    }


def test_running_a_cell_again_keeps_the_default_decoder_but_a_script_may_not_repeat_a_name():
    def run(*lines, module="__main__"):
        exec("\n".join(lines), {"__name__": module, "simlab": simlab, "np": np})

    code = "simlab.register_code('mine')(lambda: simlab.Code([[1]]))"
    decoder = "simlab.register_decoder('{}', code='mine', exact={})(lambda c, x: np.sign(x))"
    run(code, decoder.format("first", False), decoder.format("second", False))
    run(decoder.format("first", True), code)
    assert (simlab.decoders("mine")[:2], simlab.code("mine").exact) == (["first", "second"], True)
    run(decoder.format("first", False).replace("'mine'", "'*'"))
    assert not simlab.code("mine", decoder="first").exact
    for lines, module in (([code, code], "__main__"), ([code], "another")):
        with pytest.raises(simlab.InputError, match="already registered"):
            run(*lines, module=module)
