"""Every registered code and lattice, as the contract tests build them.

An entry that needs no parameters is covered by being registered. One that needs some fails
`test_every_entry_has_examples` until it has a line here.
"""

import simlab
from simlab import registry

EXAMPLES = {
    "code": {"uncoded": [("uncoded", {}), ("uncoded", {"length": 9})]},
    "lattice": {
        "z<n>": [("z1", {}), ("z9", {"scale": 0.3})],
        "d<n>": [(f"d{n}", {}) for n in (1, 2, 3, 4, 8, 13)],
        "e8": [("e8", {}), ("e8", {"scale": 0.25}), ("e8", {"scale": 1.7})],
    },
}


class Subject:
    def __init__(self, kind, name, parameters):
        self.kind, self.name, self.parameters = kind, name, parameters

    def __str__(self):
        shown = [f"{k}={v}" for k, v in self.parameters.items() if isinstance(v, str | int | float)]
        return ",".join([self.name, *shown])

    def build(self, decoder=None):
        return getattr(simlab, self.kind)(self.name, decoder=decoder, **self.parameters)


def subjects(kind):
    return [
        Subject(kind, *example)
        for entry in registry.entries(kind)
        for example in EXAMPLES[kind].get(entry.name, [(entry.name, {})])
    ]


def with_decoders(kind, *, exact_only):
    """Pairs of a subject and the name of a decoder."""
    return [
        (subject, decoder.name)
        for subject in subjects(kind)
        for decoder in registry.decoders_for(kind, registry.find(kind, subject.name)).values()
        if decoder.exact or not exact_only
    ]
