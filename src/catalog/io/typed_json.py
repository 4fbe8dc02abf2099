"""Turn dataclasses into JSON and back, checking the types of what is read."""

from functools import cache
from types import GenericAlias
from typing import Any, TypeVar

from pydantic import ConfigDict, TypeAdapter

T = TypeVar("T")


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    """Of a tuple of one value, since pydantic takes no settings for a bare dataclass."""
    wrapped: Any = GenericAlias(tuple, (kind,))
    return TypeAdapter(wrapped, config=ConfigDict(ser_json_inf_nan="constants"))


def prepare(*kinds: Any) -> None:
    """Compile the checks of these types now, and not at their first use."""
    for kind in kinds:
        _adapter(kind)


def dump(value: object, *, brief: bool = False) -> bytes:
    """A value as JSON. `brief` leaves out the fields that have their defaults."""
    kind: Any = type(value)
    return _adapter(kind).dump_json((value,), exclude_defaults=brief)[1:-1]


def load(kind: type[T], data: bytes) -> T:
    """The value in some JSON. Raises `ValueError` unless it is of this type."""
    wanted: Any = kind
    value: T = _adapter(wanted).validate_json(b"[%b]" % data)[0]
    return value
