"""What a file calls its fields and their values."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from catalog.delivery.sidecars import Attribute, DeliveredRecord
from catalog.io import xmlio
from catalog.model.facts import Facts, Field, Value
from catalog.model.findings import DataError
from catalog.scanner.workspace import Workspace


@dataclass(frozen=True)
class FieldLabels:
    """A field's alias and description, and the names of its codes."""

    title: str | None = None
    description: str | None = None
    names: Mapping[str, str] = field(default_factory=dict)  # by the code, as text

    def apply(self, measured: Field) -> Field:
        """Return the field with these labels. Only the values that occur get a name."""
        by_number = {_number(code): name for code, name in self.names.items()}
        labels = []
        for value in (each.value for each in measured.values or ()):
            name = self.names.get(value) if isinstance(value, str) else by_number.get(value)
            if name and name.strip() not in ("", str(value)):
                labels.append((value, name.strip()))
        title = (self.title or "").strip()
        return replace(
            measured,
            title=None if title.casefold() in ("", measured.name.casefold()) else title,
            description=(self.description or "").strip() or None,
            labels=tuple(labels),
        )


def with_recorded_labels(
    facts: Facts, records: Iterable[DeliveredRecord], name: str, others: Iterable[str]
) -> Facts:
    """Add what records say of a layer's fields, where its file says nothing.

    `name` is that of the layer, and `others` are those of the file's other layers.
    """
    taken = {each.casefold() for each in others}
    vector = facts.vector
    assert vector
    for record in records:
        # A record of several tables describes this layer only under its name.
        own = [e for e in record.entities if _table_name(e.name) == name.casefold()]
        if not own and len(record.entities) == 1:
            own = [each for each in record.entities if _table_name(each.name) not in taken]
        stated = {each.name.casefold(): each for entity in own for each in entity.attributes}
        fields = tuple(_completed(each, stated.get(each.name.casefold())) for each in vector.fields)
        vector = replace(vector, fields=fields)
    return replace(facts, vector=vector)


def _table_name(label: str) -> str:
    """Take the suffix and the database's prefixes off a name such as `main.roads`."""
    return label.casefold().removesuffix(".shp").removesuffix(".dbf").rpartition(".")[2]


def _completed(own: Field, attribute: Attribute | None) -> Field:
    if not attribute:
        return own
    recorded = FieldLabels(attribute.title, attribute.description, attribute.labels).apply(own)
    return replace(
        own,
        title=own.title or recorded.title,
        description=own.description or recorded.description,
        unit=own.unit or attribute.unit,
        labels=tuple((dict(recorded.labels) | dict(own.labels)).items()),
    )


def _number(code: str) -> Value:
    for kind in (int, float):
        try:
            return kind(code)
        except ValueError:
            continue
    return code


@contextmanager
def optional(workspace: Workspace, what: str) -> Iterator[None]:
    """Let a failure to read labels or styles cost only a warning."""
    try:
        with workspace.explained():
            yield
    except DataError as error:
        workspace.report("data.sidecar-unreadable", f"{what} could not be used. {error}")


def stored_xml(workspace: Workspace, text: str) -> xmlio.Element:
    """Parse XML that a data file holds, within the limit for a sidecar."""
    workspace.job.limits.enforce("sidecar_mb", len(text) / 1e6, "The size of the stored XML")
    return xmlio.parse_leniently(text.encode())[0]
