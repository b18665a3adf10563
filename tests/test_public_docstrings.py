"""Every public name explains itself in help(), with an example that runs as a doctest."""

import functools
import inspect
import re

import pytest

import simlab


def public_members():
    for name in simlab.__all__:
        yield name, (value := getattr(simlab, name))
        for base in value.__mro__ if inspect.isclass(value) else ():
            own = vars(base) if base.__module__.startswith("simlab.") else {}
            for member in sorted(member for member in own if not member.startswith("_")):
                found = inspect.getattr_static(value, member)
                if isinstance(found, property | functools.cached_property) or callable(found):
                    yield f"{name}.{member}", getattr(value, member)


MEMBERS = dict(public_members())


@pytest.mark.parametrize("name", MEMBERS)
def test_it_has_an_example_and_names_its_parameters(name):
    value = MEMBERS[name]
    text = inspect.getdoc(value)
    assert ">>> " in text
    if not callable(value) or name in ("Result", "Quantized", "InputWarning"):  # Users make none.
        return
    signature = inspect.signature(value)
    described = " ".join(re.findall(r"^(\*\*\w+$|[\w, ]+(?= : ))", text, re.MULTILINE))
    for parameter in signature.parameters:
        if parameter != "self" and not parameter.startswith("_"):
            assert parameter in re.findall(r"\w+", described)
    if not inspect.isclass(value) and signature.return_annotation is not None:
        assert "Returns\n" in text


@pytest.mark.parametrize("name", [name for name in MEMBERS if inspect.isclass(MEMBERS[name])])
def test_a_class_describes_its_plain_attributes(name):
    for base in MEMBERS[name].__mro__:
        for attribute in inspect.get_annotations(base):
            assert attribute.startswith("_") or f"\n{attribute} : " in inspect.getdoc(MEMBERS[name])
