"""Find the classes that all datasets of a collection share, so that their areas can be added up."""

from collections.abc import Iterator
from dataclasses import replace

from catalog.model.classes import Class, Legend
from catalog.model.findings import Finding
from catalog.model.series import Collection


def common_legend(collection: Collection) -> Legend | None:
    """Join the members' classes, if every value means the same in all of them."""
    legends = _comparable_legends(collection)
    if not legends or _dispute(collection):
        return None
    is_chosen = collection.document.deliberate
    classes: dict[object, Class] = {}
    for each in (each for legend in legends for each in legend.classes):
        first = classes.setdefault(each.value, each)
        # Datasets that only share a folder must prove by their names that the classes are the same.
        if not each.name and not is_chosen and len(legends) > 1:
            return None
        if each.name and not first.name:
            classes[each.value] = each
    return replace(legends[0], classes=tuple(sorted(classes.values(), key=lambda c: c.value)))


def disputed_classes(collection: Collection) -> Iterator[Finding]:
    """Warn if a collection that somebody put together has no common legend because of a name."""
    if not (collection.document.deliberate and _comparable_legends(collection)):
        return
    if dispute := _dispute(collection):
        message = (
            f"{dispute}, so the collection has no legend and no table of areas. Give the value one "
            "name with `classes`, or put the datasets into separate collections."
        )
        yield Finding("metadata.classes", "warning", f"{collection.document.id}/", message)


def _comparable_legends(collection: Collection) -> list[Legend]:
    """List the members' legends, if all have one, of the same band or field."""
    found = [each.legend for each in collection.common.values() if not each.withheld]
    legends = [legend for legend in found if legend]
    kinds = {
        (e.band, e.field, e.dimension, isinstance(e.classes[0].value, str))
        for e in legends
        if e.classes
    }
    return legends if len(legends) == len(found) and len(kinds) == 1 else []


def _dispute(collection: Collection) -> str | None:
    """Describe a value to which two members give different names."""
    products = {member.product for member in collection.members}
    if len(products) == 1 and None not in products:
        return None  # A product fixes what each value means, however a tile words it.
    named: dict[object, tuple[str, str]] = {}
    for key, member in {each.common: each for each in collection.members}.items():
        common = collection.common[key]
        if common.withheld or not common.legend:
            continue
        for each in common.legend.classes:
            if not each.name or each.outside:
                continue
            name, other = named.setdefault(each.value, (each.name, member.id))
            if name.casefold() != each.name.casefold():
                return (
                    f'The value {each.value} is "{name}" in "{other}" and "{each.name}" in '
                    f'"{member.id}"'
                )
    return None
