"""The delivery as a whole, judged by its names."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from catalog.checks.problems import Problem, examples
from catalog.delivery.files import Dataset
from catalog.model.document import DatasetKey
from catalog.products.loading import Product
from catalog.products.match import Match, nearest


def problems(
    datasets: Sequence[Dataset],
    matches: Mapping[DatasetKey, Match | None],
    products: Sequence[Product],
) -> Iterator[tuple[DatasetKey, Problem]]:
    """Near misses of product names, tiles delivered twice, and tiles that a layer lacks."""
    known = {key: match for key, match in matches.items() if match}
    by_path, recognised = {each.path: each for each in datasets}, {path for path, _ in known}
    for path, layer in (key for key in matches if key[0] not in recognised):
        dataset = by_path[path]
        names = {
            name: nearest(products, name, dataset.kind) for name in (layer, dataset.stem) if name
        }
        for name, meant in [(name, meant) for name, meant in names.items() if meant][:1]:
            message = (
                f'The name of this file is close to those of "{meant.family.title}" but fits '
                "none, so the file was not treated as that product. Name the file like "
                f'"{meant.layer.example}".'
            )
            yield (
                (path, layer),
                Problem("spec.name", message, expected=meant.layer.example, found=name),
            )
    yield from _repeated(known)
    yield from _lacking(known)


def _repeated(matches: Mapping[DatasetKey, Match]) -> Iterator[tuple[DatasetKey, Problem]]:
    groups = defaultdict(list)
    for key, match in matches.items():
        if where := match.place_code or match.parts.get("region"):
            groups[match.product.id, match.period, where].append(key)
    for (_, _, where), keys in (each for each in groups.items() if len(each[1]) > 1):
        *older, (newest, _) = sorted(keys, key=lambda key: matches[key].rank)
        for key in (key for key in older if key[0] != newest):
            message = f'{where} is delivered twice, also as "{newest}". Keep only one version.'
            yield key, Problem("spec.duplicate", message)


def _lacking(matches: Mapping[DatasetKey, Match]) -> Iterator[tuple[DatasetKey, Problem]]:
    """Places that another layer or year of the same product has."""
    families: dict[str, dict[str, dict[str, DatasetKey]]] = defaultdict(dict)
    for key, match in matches.items():
        if match.place:
            families[match.product.family.title].setdefault(match.label, {})[match.place] = key
    for layers in families.values():
        everywhere = set().union(*layers.values())
        for name, places in layers.items():
            if missing := sorted(everywhere - places.keys()):
                message = (
                    f'"{name}" lacks {len(missing):,} of the tiles or units that other layers or '
                    f"years have ({examples(missing)}). Add those that belong in this delivery."
                )
                yield (
                    min(places.values(), key=lambda key: key[0]),
                    Problem("spec.coverage", message, "warning"),
                )
