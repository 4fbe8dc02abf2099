"""Legend files for QGIS, for SLD servers and for ArcGIS."""

from functools import lru_cache

from markupsafe import Markup

from catalog.io import signature
from catalog.model.record import Legend
from catalog.writers.templates import render

SUFFIXES = ("qml", "sld", "clr")


def of_legend(legend: Legend, name: str) -> dict[str, bytes]:
    """A legend's files, by their suffixes."""
    qml, rules, clr = _nameless(legend)
    sld = signature.signed(render("legends/frame.sld", rules=rules, name=name))
    return {"qml": qml, "sld": sld} | ({} if clr is None else {"clr": clr})


@lru_cache(16)
def _nameless(legend: Legend) -> tuple[bytes, Markup, bytes | None]:
    """The QML file, the SLD rules and the colour file, which the tiles of a layer share."""
    kind = "vector" if legend.field else "raster"
    qml, rules = (render(f"legends/{kind}.{suffix}", legend=legend) for suffix in ("qml", "sld"))
    lines = ("{} {} {} {}\n".format(c.value, *c.rgb) for c in legend.classes)
    clr = None if legend.field else "".join(lines).encode()
    return signature.signed(qml), Markup(rules.decode()), clr
