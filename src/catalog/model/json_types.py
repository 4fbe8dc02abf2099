"""The name for parsed JSON and TOML, whose shape is checked where it is read."""

from typing import Any

JsonObject = dict[str, Any]
