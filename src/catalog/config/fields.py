"""The key `fields`: what a layer's fields and their values mean."""

from functools import cache
from typing import Annotated, NamedTuple

from pydantic import Field, PlainValidator, TypeAdapter

from catalog.config.keys import Text, Words
from catalog.config.languages import MAIN, Multilingual
from catalog.config.toml_file import Model
from catalog.model.vocabulary import LANGUAGES

PARTS = ("title", "description", "unit", "values")


class FieldKey(NamedTuple):
    """The address of one text of the attribute dictionary."""

    field: str
    part: str  # one of `PARTS`
    value: str = ""  # the value that it labels, if the part is "values"
    language: str = MAIN

    @property
    def name(self) -> str:
        """Return the key as it is typed, such as `fields.AGS.values.01`."""
        if not self.field:
            return self.part
        language = LANGUAGES.get(self.language, self.language)
        return ".".join(filter(None, ["fields", self.field, self.part, self.value, language]))


BAND_UNIT = FieldKey("", "unit")  # the key `unit`, which is set, edited and merged in the same way
FieldTexts = dict[FieldKey, str]  # An empty text clears its key.


class FieldKeys(Model):
    """What is said of one field."""

    title: Words | None = None
    description: Words | None = None
    unit: Text | None = None
    values: dict[str, Words] = Field(default_factory=dict)

    def texts(self, field: str) -> FieldTexts:
        """Return each text in each language, for the field of this name."""
        stated = {FieldKey(field, part): getattr(self, part) for part in PARTS[:-1]}
        for value, label in self.values.items():
            stated[FieldKey(field, "values", value.strip())] = label
        found: FieldTexts = {}
        for key, text in stated.items():
            if isinstance(text, Multilingual):
                found |= {key._replace(language=code): e for code, e in text.versions.items()}
            elif text:
                found[key] = text
        return found


@cache
def _tables() -> TypeAdapter[dict[str, FieldKeys]]:
    return TypeAdapter(dict[str, FieldKeys])


def _flattened(given: object) -> FieldTexts:
    if not isinstance(given, dict) or not all(isinstance(e, dict) for e in given.values()):
        raise ValueError('give each field a table, as in fields.AGS = { title = "Key" }.')
    found: FieldTexts = {}
    for name, keys in _tables().validate_python(given).items():
        if not name.strip():
            raise ValueError("a field has no name. Give the field a name.")
        found |= keys.texts(name.strip())
    return found


Fields = Annotated[
    FieldTexts, PlainValidator(_flattened, json_schema_input_type=dict[str, FieldKeys])
]


def merged(*layers: FieldTexts) -> FieldTexts:
    """Join texts in their order, so that the last wins however each spells its field."""
    found: FieldTexts = {}
    for texts in layers:
        for key, text in texts.items():
            found.pop(key, None)
            found[key] = text
    return found
