"""Where the templates and schemas lie, in a wheel and in a checkout."""

from pathlib import Path

from catalog.io.text import digest

PACKAGE = Path(__file__).parents[1]
_ROOT = PACKAGE if (PACKAGE / "templates").is_dir() else PACKAGE.parents[1]
TEMPLATES = _ROOT / "templates"
SCHEMAS = _ROOT / "schemas"
WEB = PACKAGE / "web"
ISO_SCHEMAS = PACKAGE / "ogc/plugins/profiles/apiso/schemas/ogc/iso/19139"


def fingerprint() -> str:
    """Changes when the program does, so that an upgrade rewrites its outputs."""
    files = {*PACKAGE.rglob("*.py"), *TEMPLATES.rglob("*.*"), *SCHEMAS.rglob("*.*")}
    return digest([(file.name, file.stat().st_mtime_ns) for file in sorted(files)])
