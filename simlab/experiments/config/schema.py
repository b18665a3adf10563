"""The keys that every experiment has, and the validation of an experiment of any kind."""

import difflib
import re
import warnings
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self, get_args

from pydantic import (
    BeforeValidator,
    ConfigDict,
    ModelWrapValidatorHandler,
    PrivateAttr,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic.json_schema import models_json_schema

from simlab.errors import InputError, InputWarning, choice, unknown
from simlab.experiments.config.document import Document
from simlab.experiments.config.plot_keys import PlotKeys
from simlab.experiments.config.section import Section
from simlab.experiments.config.values import FolderName, Text, count
from simlab.plugins import registry
from simlab.plugins.plain_data import plain
from simlab.plugins.records import Kind

MAX_SEED = 2**64 - 1
MAX_SCHEMES = 1000
_WORDING = {
    "missing": "is missing",
    "too_long": f"holds more than the limit of {MAX_SCHEMES:,}",
    "too_short": "must not be empty",
    "list_type": 'must be a list, with "- " before each entry',
}


def _named(value: object) -> object:
    if not isinstance(value, str | Mapping):
        raise InputError(f"must be a name, or keys in braces, not {value!r:.60}")
    return plain(value)


# A value of this type is a name such as `awgn`, or a mapping with that `name` and its parameters.
Named = Annotated[str | dict[str, Any], BeforeValidator(_named)]


class SchemeSpec(Section):
    """One entry of `schemes`. Any key that is not a field is a parameter of the code or lattice."""

    model_config = ConfigDict(extra="allow")
    # These keys came after the first release, so a plugin may have a parameter of the same name.
    LATER_KEYS: ClassVar[tuple[str, ...]] = ("for_each",)
    _claimed: dict[str, Any] = PrivateAttr(default_factory=dict)  # These are such parameters.

    code: Any = None
    lattice: Any = None
    decoder: Named | None = None
    label: Text | None = None
    # It is expanded, and so gone, before validation.
    for_each: dict[str, list[Any] | str | dict[str, Any]] | list[dict[str, Any]] | None = None

    @classmethod
    def option_names(cls) -> set[str]:
        """Return the keys that one kind of experiment adds to a scheme."""
        return set(cls.model_fields) - set(SchemeSpec.model_fields)

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters of the code or lattice. Beside `lattice`, `code` is one of them."""
        built_on = {} if self.lattice is None or self.code is None else {"code": self.code}
        return built_on | (self.model_extra or {}) | self._claimed

    @model_validator(mode="after")
    def _check_subject(self, info: ValidationInfo) -> Self:
        if self.code is None and self.lattice is None:
            for key in self.parameters:
                if difflib.get_close_matches(key.lower(), ("code", "lattice")):
                    raise InputError(unknown("key", key, ("code", "lattice")), key=key)
            raise InputError("needs the key code or lattice")
        for kind, schema in (info.context or {}).items():
            if stray := schema.scheme_type().option_names() & set(self.model_extra or {}):
                raise InputError(f"belongs to kind: {kind}", key=min(stray))
        self._check_spelling()
        return self

    def _check_spelling(self) -> None:
        """Refuse a key that is no parameter, but is nearest to one of the scheme's own keys."""
        kind: Kind = "code" if self.lattice is None else "lattice"
        name = getattr(self, kind)
        if not (listing := registry.match(kind, name) if isinstance(name, str) else None):
            return
        taken, own = listing.entry.parameters, type(self).model_fields
        for key in self.model_extra or {}:
            nearest = difflib.get_close_matches(
                key.lower(), [*taken.names, "scale", "rotation", *own], n=1
            )
            if key not in taken and nearest and nearest[0] in own:
                raise InputError(unknown("key", key, nearest), key=key)

    @model_validator(mode="wrap")
    @classmethod
    def _leave_plugins_their_parameters(
        cls, data: Any, validate: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        kinds = [cls, *(schema.scheme_type() for schema in (info.context or {}).values())]
        later = {key for kind in kinds for key in kind.LATER_KEYS}
        claimed = {key: data[key] for key in sorted(later) if is_plugin_parameter(data, key)}
        spec = validate({k: v for k, v in data.items() if k not in claimed} if claimed else data)
        spec._claimed = claimed  # noqa: SLF001  (It is of this very class.)
        for key in claimed.keys() & cls.LATER_KEYS:
            message = (
                f'"{key}" is taken as a parameter of the plugin, and not as the scheme\'s own key; '
                "rename the parameter to have both"
            )
            warnings.warn(message, InputWarning, stacklevel=2)
        return spec


def is_plugin_parameter(scheme: object, key: str) -> bool:
    """Whether a scheme has this key, and names a plugin's code or lattice that takes it."""
    if not (isinstance(scheme, Mapping) and key in scheme):
        return False
    kind: Kind = "code" if scheme.get("lattice") is None else "lattice"
    name = scheme.get(kind)
    listing = registry.match(kind, name) if isinstance(name, str) else None
    return bool(listing and not listing.entry.built_in and key in listing.entry.parameters)


class Experiment(Section):
    """A whole file. Each kind's subclass adds `kind`, a list of `schemes`, and its own keys."""

    name: FolderName
    seed: Annotated[int, count(0, MAX_SEED)] = 0
    plot: PlotKeys = PlotKeys()

    @classmethod
    def scheme_type(cls) -> type[SchemeSpec]:
        """Return the model of one entry of `schemes` in this kind of experiment."""
        scheme_type: type[SchemeSpec] = get_args(cls.model_fields["schemes"].annotation)[0]
        return scheme_type


Schemas = Mapping[str, type[Experiment]]  # Schemas are keyed by kind. The first is the default.


def validate(document: Document, schemas: Schemas) -> Experiment:
    """Return the experiment with its defaults filled in, or raise an error at its first fault."""
    stem = re.sub("[\ud800-\udfff]", "_", document.path.stem) if document.path else "experiment"
    data = {"name": stem, **document.data}  # A byte of the stem that is not UTF-8 became "_".
    try:
        data["kind"] = kind = choice("kind", data.get("kind", next(iter(schemas))), list(schemas))
    except InputError as error:
        raise document.error(("kind",), str(error)) from None
    for other, model in schemas.items():
        for key in data:
            if key in model.model_fields and key not in schemas[kind].model_fields:
                raise document.error((key,), f"belongs to kind: {other}, but this is {kind}")
    is_placed = isinstance(data.get("plot"), Mapping) and data["plot"].get("against") is not None
    if is_placed and not data.get("target"):
        raise document.error(("plot", "against"), "has no effect without a target")
    try:
        return schemas[kind].model_validate(data, context=schemas)
    except ValidationError as errors:
        fault = errors.errors()[0]
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        inner = [cause.key] if cause.key and cause.key not in fault["loc"][-1:] else []
        raise document.error((*fault["loc"], *inner), str(cause).strip())
    raise document.error(fault["loc"], _WORDING.get(fault["type"], fault["msg"]))


def json_schema(schemas: Schemas) -> dict[str, Any]:
    """Return a JSON Schema for editors. simlab is more lenient about case, and checks more."""
    _, schema = models_json_schema([(model, "validation") for model in schemas.values()])
    branches = []
    for kind, model in schemas.items():
        schema["$defs"][model.__name__]["required"].remove("name")
        condition: dict[str, Any] = {"properties": {"kind": {"const": kind}}, "required": ["kind"]}
        if kind == next(iter(schemas)):
            schema["$defs"][model.__name__]["required"].remove(condition["required"].pop())
        branches.append({"if": condition, "then": {"$ref": f"#/$defs/{model.__name__}"}})
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "A simlab experiment",
        "type": "object",
        "properties": {"kind": {"enum": list(schemas)}},
        "allOf": branches,
        **schema,
    }
