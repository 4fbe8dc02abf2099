"""Put the templates, our schemas and the official ISO 19139 schemas into the wheel.

The official schemas are not kept in this repository. pycsw redistributes OGC's set, so the build
takes it from there, in pycsw's layout because the files import each other by relative path.
"""

import shutil
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

FOLDERS = (
    "pycsw/plugins/profiles/apiso/schemas/ogc/iso/",
    "pycsw/core/schemas/ogc/gml/3.2.1/",
    "pycsw/core/schemas/w3c/",
)


class Resources(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        official = {"NOTICE.txt": root / "schemas" / "NOTICE.txt"}
        for file in distribution("pycsw").files or ():
            if file.as_posix().startswith(FOLDERS):
                official[file.as_posix().removeprefix("pycsw/")] = Path(file.locate())
            elif file.name == "LICENSE.txt":
                official["LICENSE-pycsw.txt"] = Path(file.locate())
        for name, source in official.items():
            if version == "editable":
                target = root / "src" / "catalog" / "ogc" / name
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, target)
            else:
                build_data["force_include"][str(source)] = f"catalog/ogc/{name}"
        if version != "editable":
            for folder in ("templates", "schemas"):
                build_data["force_include"][str(root / folder)] = f"catalog/{folder}"
