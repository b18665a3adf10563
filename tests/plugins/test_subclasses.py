"""Objects of a user's subclass get their own figures, and claim nothing that is not known."""

import numpy as np
import pytest
from running import COUNTS, blocks, simulate

import simlab
from simlab.plugins.digests import state_digest

GOLAY = simlab.code("golay24")
KEYS = {"ebn0_db": 2, "stop": blocks(3000)}


class Ordered(simlab.Code):
    """The Golay code under OSD, whose order is kept in one of several ways."""

    def __init__(self, order, keep=lambda order: order, take=lambda kept: kept):
        super().__init__(GOLAY.generator)
        self.kept, self.take = keep(order), take

    def closest(self, received):
        decoder = {"name": "osd", "order": self.take(self.kept)}
        return GOLAY.with_decoder(decoder).closest(received, values="signed")


class Claiming(Ordered):
    exact = True


class Rounding(simlab.Lattice):
    def closest(self, x):
        return np.rint(np.asarray(x) @ np.linalg.inv(self.basis)) @ self.basis


WAYS = {
    "a number": (),
    "a list": (lambda order: [order], min),
    "a dict": (lambda order: {"order": order}, lambda kept: kept["order"]),
    "a set": (lambda order: {order}, min),
}


def scheme(code, label):
    return {"code": code, "label": label}


@pytest.mark.parametrize("way", [*WAYS.values(), (np.poly1d, lambda kept: int(kept(0)))])
def test_two_objects_of_one_class_each_get_their_own_counts(way):
    """No digest looks into a library's object, such as the last of these."""
    own = simulate([scheme(Ordered(order, *way), str(order)) for order in (0, 2)], **KEYS).table
    built_in = {"code": "golay24", "decoder": "osd", "for_each": {"decoder.order": [0, 2]}}
    assert own[COUNTS].equals(simulate([built_in], **KEYS).table[COUNTS])
    assert own["bler"][0] > 2 * own["bler"][1]


@pytest.mark.parametrize("way", WAYS)
def test_stored_work_belongs_to_one_object_even_if_no_replay_could_tell(way):
    def seconds(order):
        made = scheme(Ordered(order, *WAYS[way]), "Mine")
        return simulate([made], **KEYS, fresh=False).table["seconds"][0]

    assert seconds(11) != seconds(12)
    assert seconds(11) == seconds(11)


def test_what_simlab_keeps_in_an_object_is_no_state_of_the_users():
    code = type("Bare", (simlab.Code,), {})(GOLAY.generator)
    assert code.min_distance == code.decode(code.encode(np.ones(12)), values="bits").sum() - 4
    assert state_digest(code) is state_digest(Rounding([[1, 0], [0, 1]])) is None


@pytest.mark.parametrize("decoder", ["fast", "hard"])
def test_a_subclasss_own_closest_is_not_called_ml(decoder):
    mine = {"code": Ordered(1), "decoder": decoder, "channel": "bsc"}
    result = simulate([mine], probability=0.1, stop=blocks(100), theory=True)
    assert not result.table["exact"][0]
    assert set(result.theory["curve"]) == {"limit"}
    note = {"fast": "does not declare exact = True", "hard": "need not call the inexact decoder"}
    assert note[decoder] in str(result)


def test_nor_is_a_lattices():
    schemes = [{"lattice": Rounding([[1, 0], [0.5, 0.75]])}]
    assert not simulate(schemes, vnr_db=0, stop=blocks(100)).table["exact"][0]
    assert not simulate(schemes, kind="second-moment", samples=100).table["exact"][0]


def test_a_claim_of_exactness_is_tested_against_another_decoder():
    assert simulate([scheme(Claiming(12), "Mine")], **KEYS).table["exact"][0]
    lattice = type("Sure", (Rounding,), {"exact": True})([[1, 0], [0.5, 0.75]])
    for subject in (Claiming(0), lattice):
        with pytest.raises(simlab.InputError, match=r"misses the closest .* remove exact"):
            simlab.check_decoder(subject)


def test_an_experiment_that_needs_an_exact_decoder_still_runs_and_says_what_it_lacks():
    with pytest.warns(simlab.InputWarning, match="plain Monte Carlo is used"):
        result = simulate([scheme(Ordered(12), "Mine")], **KEYS, method="importance")
    assert result.table["method"][0] == "monte-carlo"


@pytest.mark.parametrize("name", ["encode", "decode"])
def test_a_method_that_a_simulation_never_calls_is_named(name):
    code = type("Mine", (simlab.Code,), {name: lambda *a: getattr(simlab.Code, name)(*a)})([[1, 1]])
    with pytest.warns(simlab.InputWarning, match=f"Mine.{name} has no effect"):
        simulate([{"code": code}], **KEYS)


@pytest.mark.parametrize(
    "use",
    [
        lambda z2: simlab.code("repeated", parent=Ordered(0), times=2),
        lambda z2: simlab.code("extended", parent=Ordered(0)),
        lambda z2: simlab.lattice("direct-sum", parts=[z2]),
        lambda z2: simlab.Quantizer(z2, 2),
        lambda z2: simlab.Quantizer(z2, 2, coding="entropy"),
        lambda z2: simulate([{"lattice": z2}], vnr_db=0, channel="rayleigh", stop=blocks(9)),
        lambda z2: simulate([{"lattice": z2, "bits_per_dim": 1}], **KEYS, channel="rayleigh"),
    ],
)
def test_so_is_a_closest_that_is_passed_over(use):
    with pytest.warns(simlab.InputWarning, match="closest has no effect here"):
        use(Rounding([[1, 0], [0, 1]]))


def test_parameters_that_print_alike_are_not_taken_for_one_another():
    class Options:
        def __init__(self, order):
            self.order = order

        def __repr__(self):
            return "Options(...)"

    simlab.register_code("mine")(lambda options: Ordered(options.order))
    schemes = [scheme("mine", str(order)) | {"options": Options(order)} for order in (0, 2)]
    first, second = simulate(schemes, **KEYS).table["bler"]
    assert first > 2 * second


@pytest.mark.long
def test_a_closest_that_is_put_on_an_object_counts_as_a_subclasss():
    codes = [simlab.code("golay24") for _ in range(2)]
    for code, order in zip(codes, (0, 2), strict=True):
        code.closest = Ordered(order).closest
    table = simulate([scheme(code, str(id(code))) for code in codes], **KEYS).table
    assert not table["exact"].any()
    assert table["bler"][0] > 2 * table["bler"][1]
