"""Legend files for QGIS, for SLD servers and for ArcGIS."""

from catalog.io import signature
from catalog.model.record import Legend
from catalog.writers.templates import render

SUFFIXES = ("qml", "sld", "clr")


def of_legend(legend: Legend, name: str) -> dict[str, bytes]:
    """A legend's files, by their suffixes."""
    kind = "vector" if legend.field else "raster"
    files = {
        suffix: signature.signed(render(f"legends/{kind}.{suffix}", legend=legend, name=name))
        for suffix in ("qml", "sld")
    }
    if not legend.field:
        lines = ("{} {} {} {}\n".format(c.value, *c.rgb) for c in legend.classes)
        files["clr"] = "".join(lines).encode()
    return files
