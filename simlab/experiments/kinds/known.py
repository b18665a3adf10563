"""The kinds of experiment that simlab knows. A new one needs only its line here."""

import simlab.catalog  # noqa: F401  (It registers all that an experiment can name.)
from simlab.errors import InputError
from simlab.experiments.config.schema import Schemas
from simlab.experiments.kinds import error_rate, rate_distortion, second_moment
from simlab.experiments.kinds.kind import Presentation
from simlab.experiments.storage.record import RunRecord

# The first is the default.
KINDS = {kind.name: kind for kind in (error_rate.KIND, second_moment.KIND, rate_distortion.KIND)}


def schemas() -> Schemas:
    return {name: kind.schema for name, kind in KINDS.items()}


def all_metrics() -> list[str]:
    """Return every column that some kind can plot."""
    return list(dict.fromkeys(m for kind in KINDS.values() for m in kind.presentation.metrics))


def presentation_of(record: RunRecord) -> Presentation:
    if record.kind not in KINDS:
        raise InputError(f'this run is of kind "{record.kind}", which is unknown; upgrade simlab')
    return KINDS[record.kind].presentation(record)
