"""The delivery as a whole, judged by its names."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from catalog.checks.problems import examples
from catalog.delivery.files import Dataset
from catalog.model.findings import Finding
from catalog.products.loading import Product
from catalog.products.match import Match, nearest


def findings(
    datasets: Sequence[Dataset], matches: Mapping[str, Match | None], products: Sequence[Product]
) -> Iterator[Finding]:
    """Near misses of product names, tiles delivered twice, and tiles that a layer lacks."""
    for dataset in datasets:
        if not matches[dataset.path] and (meant := nearest(products, dataset.stem, dataset.kind)):
            message = (
                f'Its name is close to those of "{meant.family.title}" but fits none, so it was '
                f'not treated as that product. Name it like "{meant.layer.example}".'
            )
            yield Finding("spec.name", "error", dataset.path, message)
    known = {path: match for path, match in matches.items() if match}
    yield from _repeated(known)
    yield from _lacking(known)


def _repeated(matches: Mapping[str, Match]) -> Iterator[Finding]:
    groups = defaultdict(list)
    for path, match in matches.items():
        if where := match.place_code or match.parts.get("region"):
            groups[match.product.id, match.period, where].append(path)
    for (_, _, where), paths in groups.items():
        *older, newest = sorted(paths, key=lambda path: matches[path].rank)
        for path in older:
            message = f'{where} is delivered twice, also as "{newest}". Keep only one version.'
            yield Finding("spec.duplicate", "error", path, message)


def _lacking(matches: Mapping[str, Match]) -> Iterator[Finding]:
    """Places that another layer or year of the same product has."""
    families: dict[str, dict[tuple[str, str], dict[str, str]]] = defaultdict(dict)
    for path, match in matches.items():
        if match.place:
            layers = families[match.product.family.title]
            layers.setdefault((match.product.id, match.period or ""), {})[match.place] = path
    for layers in families.values():
        everywhere = set().union(*layers.values())
        for name, places in layers.items():
            if missing := sorted(everywhere - places.keys()):
                message = (
                    f'"{" ".join(name).strip()}" lacks {len(missing):,} of the tiles or units that '
                    f"other layers or years have ({examples(missing)}). Add them if they are due."
                )
                yield Finding("spec.coverage", "warning", min(places.values()), message)
