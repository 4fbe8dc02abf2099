"""Turn dataclasses into JSON and back, checking the types of what is read."""

import json
from functools import cache
from types import GenericAlias
from typing import TYPE_CHECKING, Any, TypeVar

from catalog.io import resources
from catalog.io.text import digest

if TYPE_CHECKING:
    from pydantic_core import CoreSchema, SchemaSerializer, SchemaValidator

T = TypeVar("T")


@cache
def _compiled(kind: Any) -> "tuple[SchemaValidator, SchemaSerializer]":
    """Of a tuple of one value, since pydantic takes no settings for a bare dataclass."""
    from pydantic import VERSION
    from pydantic_core import SchemaSerializer, SchemaValidator

    config: Any = {"ser_json_inf_nan": "constants"}

    def derive() -> "CoreSchema":
        from pydantic import TypeAdapter

        wrapped: Any = GenericAlias(tuple, (kind,))
        return TypeAdapter(wrapped, config=config).core_schema

    schema = resources.remembered(f"schema-{digest(kind)[:16]}", derive, VERSION)
    return SchemaValidator(schema, config), SchemaSerializer(schema, config)


def prepare(*kinds: Any) -> None:
    """Compile the checks of these types now, and not at their first use."""
    for kind in kinds:
        _compiled(kind)


def dump(value: object, *, brief: bool = False) -> bytes:
    """A value as JSON. `brief` leaves out the fields that have their defaults."""
    kind: Any = type(value)
    _, serializer = _compiled(kind)
    return serializer.to_json((value,), exclude_defaults=brief)[1:-1]


def dump_unchecked(value: object) -> bytes:
    """A value as JSON for `load`, from a process that need not spend time on loading pydantic."""
    return json.dumps(value, default=_fields, separators=(",", ":")).encode()


def _fields(value: Any) -> dict[str, object]:
    return {name: getattr(value, name) for name in value.__dataclass_fields__}


def load(kind: type[T], data: bytes) -> T:
    """The value in some JSON. Raises `ValueError` unless it is of this type."""
    wanted: Any = kind
    validator, _ = _compiled(wanted)
    value: T = validator.validate_json(b"[%b]" % data)[0]
    return value
