"""Legend files for QGIS and for SLD servers, and plain colour maps."""

from functools import lru_cache

from markupsafe import Markup

from catalog.io import signature
from catalog.model.classes import Legend
from catalog.model.record import Record
from catalog.model.series import Series
from catalog.writers.templates import render


def qml(subject: Record | Series) -> bytes | None:
    """Render the QGIS legend of a classified dataset or collection."""
    if not subject.legend:
        return None
    return signature.signed(_fill(subject.legend, "qml"))


def sld(subject: Record | Series) -> bytes | None:
    """Render the SLD legend of a classified dataset or collection."""
    if not subject.legend:
        return None
    name = subject.id if isinstance(subject, Series) else subject.identity.id
    rules = Markup(_fill(subject.legend, "sld").decode())
    return signature.signed(render("legends/frame.sld", rules=rules, name=name))


def clr(subject: Record | Series) -> bytes | None:
    """Render the colour map of classified rasters."""
    if not subject.legend or subject.legend.field:
        return None
    lines = ("{} {} {} {}\n".format(each.value, *each.rgb) for each in subject.legend.classes)
    return "".join(lines).encode()


@lru_cache(32)  # The tiles of a layer share one legend.
def _fill(legend: Legend, suffix: str) -> bytes:
    kind = "vector" if legend.field else "raster"
    return render(f"legends/{kind}.{suffix}", legend=legend)
