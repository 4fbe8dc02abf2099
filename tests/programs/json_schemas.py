"""Write the JSON Schemas of `catalog.toml` and of product files: FOLDER."""

import json
import sys
from pathlib import Path

from catalog.config.settings import Config
from catalog.products.model import Family, Layer

DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
config = DIALECT | Config.model_json_schema() | {"title": "catalog.toml"}
product = DIALECT | Family.model_json_schema() | {"title": "Product file"}
layer = Layer.model_json_schema()
# A layer may take any key from `shared` or a group, so none is required in any one place.
del layer["required"]
product["$defs"] |= layer.pop("$defs") | {"Layer": layer}
for name in ("Dissolved", "ChangeRule"):
    del product["$defs"][name]["required"]


def with_variables(schema):
    """Any list may be given as the `$name` of one."""
    if isinstance(schema, list):
        return list(map(with_variables, schema))
    if not isinstance(schema, dict):
        return schema
    found = {key: with_variables(value) for key, value in schema.items()}
    if found.get("type") == "array":
        return {"anyOf": [found, {"type": "string", "pattern": r"^\$\w+$"}]}
    return found


product["$defs"] = with_variables(product["$defs"])
reference = {"$ref": "#/$defs/Layer"}
product["properties"]["shared"] = reference
for key in ("groups", "layers"):
    product["properties"][key]["additionalProperties"] = reference
for name, schema in (("catalog", config), ("product", product)):
    Path(sys.argv[1], f"{name}.schema.json").write_text(json.dumps(schema, indent=1) + "\n")
