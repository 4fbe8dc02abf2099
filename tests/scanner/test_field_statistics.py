"""Statistics of vector fields."""

import pytest
import shapely

import make
from catalog.scanner.layers import source


@pytest.mark.parametrize("suffix", [".shp", ".gpkg"])
def test_fields_are_summarised_across_batches(delivery, measure, monkeypatch, suffix):
    monkeypatch.setattr(source, "BATCH_FEATURES", 64)
    shapes = [shapely.box(4e6 + 400 * n, 3e6, 4e6 + 400 * n + 1 + n, 3e6 + 2) for n in range(300)]
    kinds = ["ab"[n % 2] if n < 290 else None for n in range(300)]
    make.vector(delivery / f"a{suffix}", shapes, kind=kinds, depth=[n - 0.5 for n in range(300)])
    vector = measure().vector
    kind, depth = vector.fields
    assert (vector.count, vector.area, vector.geometry_type) == (300, 300 * 301, "Polygon")
    assert (kind.nulls, depth.minimum, depth.maximum, depth.values) == (10, -0.5, 298.5, None)
    wanted = [
        (k, 145, sum(s.area for s, own in zip(shapes, kinds, strict=True) if own == k))
        for k in "ab"
    ]
    assert [(each.value, each.count, each.measure) for each in kind.values] == wanted
