"""Read a TOML file into a model, with errors that give the line and the likely key."""

import re
import tomllib
import unicodedata
from collections.abc import Container, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from catalog.io.text import decode, suggest
from catalog.model.findings import Finding, UsageError


class Model(BaseModel):
    """A TOML table that refuses unknown keys, and suggests the one that was meant."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: object) -> object:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f'unknown key "{key}". {suggest(key, cls.model_fields)}')
        return data


M = TypeVar("M", bound=Model)


class Document:
    """A parsed TOML file that can say on which line a key stands."""

    def __init__(self, data: bytes, name: str, has_format: bool = True) -> None:
        self.name = name
        self.text, guessed = decode(data)
        self.findings: list[Finding] = []
        if guessed:
            message = (
                "Some text in this file is not UTF-8, and was read as Windows-1252. Save the file "
                "as UTF-8."
            )
            self.findings.append(Finding("metadata.encoding", "warning", name, message, guessed))
        try:
            self.data = tomllib.loads(self.text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise UsageError(f"{name} is not valid TOML: {error}. {self._remedy(error)}") from None
        stated = self.data.get("format", 1)
        if has_format and stated != 1:
            is_later = isinstance(stated, int) and stated > 1
            remedy = "Upgrade catalog." if is_later else "Write format = 1, without quotes."
            raise UsageError(
                f"{name} has format = {stated!r}, and this version reads format 1. {remedy}"
            )

    def _remedy(self, error: Exception) -> str:
        if re.search("Unescaped '.{1,2}'|hex value|Unicode scalar", str(error)):
            return "Write / between folders, or put a text with backslashes in single quotes."
        if place := re.search(r"line (\d+), column (\d+)", str(error)):
            found = self.text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1]
            if not (found.isascii() or found.isalnum()):
                name = unicodedata.name(found, "character").lower()
                return f"Replace the {name} there with a plain one."
        return "Put text in straight double quotes, and write dates as YYYY-MM-DD."

    def read(self, model: type[M], data: Mapping[str, Any], within: str = "") -> M:
        """Validate a table of the file, or raise `UsageError` with each problem's line."""
        try:
            return model.model_validate(data)
        except ValidationError as error:
            keys = model.model_fields
            problems = dict.fromkeys(self._explain(each, within, keys) for each in error.errors())
            raise UsageError("\n".join(problems)) from None

    def _explain(self, error: Mapping[str, Any], within: str, top_keys: Container[str]) -> str:
        message = error["msg"].removeprefix("Value error, ")
        if error["type"] == "missing":
            message = "this key is required."
        steps = list(error["loc"])
        unknown = re.match(r'unknown key "(.*?)"', message)
        if unknown and steps and not within and unknown[1] in top_keys:
            message = f"{unknown[0]}. Move this key up, to before the first heading in brackets."
        line = self._line([*steps, unknown[1]] if unknown else steps)
        keys = ".".join(step for step in steps if isinstance(step, str))
        place = [self.name + (f", line {line}" if line else ""), within, keys]
        return ": ".join([*filter(None, place), message])

    def _line(self, steps: list[str | int]) -> int | None:
        """Follow keys and table numbers down the text, as far as they can be found."""
        position = None
        for step, following in zip(steps, [*steps[1:], None], strict=False):
            if isinstance(step, str):
                key = rf"""(?m)^[^#\n]*?(?<![\w-])["']?{re.escape(step)}["']?[ \t]*[=\].]"""
                found = list(re.compile(key).finditer(self.text, position or 0))
                tables = [match for match in found if match[0].lstrip().startswith("[[")]
                if isinstance(following, int) and following < len(tables):
                    found = tables[following:]
                position = found[0].start() if found else position
        return None if position is None else self.text.count("\n", 0, position) + 1
