"""Read the description in a file's own tags, as GDAL lists them."""

import re
from collections.abc import Mapping

from catalog.delivery.records.access import Constraints, sounds_restricted
from catalog.delivery.records.licences import recognise_licence
from catalog.delivery.sidecars import DeliveredRecord
from catalog.io.text import is_local_path
from catalog.model.about import About, Term

_TERMS = ("LICENSE", "LICENCE", "RIGHTS", "USE_CONSTRAINTS", "ACCESS_CONSTRAINTS")


def read_tags(tags: Mapping[str, str], path: str) -> DeliveredRecord:
    """The title, abstract, credit and terms among some metadata items."""
    stated = {key.upper(): text.strip() for key, text in tags.items() if text.strip()}

    def first(*keys: str) -> str | None:
        # Programs keep paths, JSON or XML of their own in these tags.
        found = (stated[key] for key in keys if key in stated)
        return next((t for t in found if t[0] not in "{<" and not _names_a_file(t)), None)

    terms = [stated[key] for key in _TERMS if key in stated]
    credit = first("TIFFTAG_COPYRIGHT", "COPYRIGHT", "ATTRIBUTION")
    if credit and (recognise_licence(credit) or sounds_restricted(credit)):
        terms.append(credit)
        credit = credit if re.search(r"(?i)©|\(c\)|copyright", credit) else None
    about = About(
        title=first("TITLE", "IDENTIFIER", "TIFFTAG_DOCUMENTNAME"),
        abstract=first("ABSTRACT", "DESCRIPTION", "TIFFTAG_IMAGEDESCRIPTION"),
        citation=credit,
    )
    return DeliveredRecord(path, about, (Constraints(limitations=tuple(map(Term, terms))),))


def _names_a_file(text: str) -> bool:
    named = r"(?i)\.(tiff?|img|jp2|vrt|asc|hdf|nc|dat|bil)$|^\S*\\\S*$"
    return is_local_path(text) or bool(re.search(named, text))
