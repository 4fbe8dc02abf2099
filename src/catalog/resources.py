"""Where the templates and schemas lie, in a wheel and in a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).parent
_ROOT = PACKAGE if (PACKAGE / "templates").is_dir() else PACKAGE.parents[1]
TEMPLATES = _ROOT / "templates"
SCHEMAS = _ROOT / "schemas"
ISO_SCHEMAS = PACKAGE / "ogc/plugins/profiles/apiso/schemas/ogc/iso/19139"
