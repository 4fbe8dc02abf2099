import pytest

import catalog
from catalog.config.toml_file import Document
from catalog.packager.names import find_product, make_naming
from catalog.products import loading
from catalog.products.match import recognise

OWN = rb"""
title = "Seasons"
[layers.snow]
kind = "raster"
title = "Snow"
names = ['snow_(?P<season>spring|autumn)_(?P<year>\d{4})']
example = "snow_spring_2020"
"""
PRODUCTS = (*loading.read(Document(OWN, "own.toml")), *loading.shipped())


def naming(product, name=None, **parts):
    return make_naming(PRODUCTS, find_product(PRODUCTS, product), parts, name)


@pytest.mark.parametrize("product", loading.shipped(), ids=lambda product: product.id)
def test_every_shipped_layer_can_be_named(product):
    example = product.layer.example
    parts = recognise([product], example, product.layer.kind).parts
    wanted = {key: parts[key] for key in ("year", "until", "area", "region") if key in parts}
    name = example if product.id.startswith("ua-") else None
    assert naming(product.id, name, **wanted).stem.lower() == example.lower()


@pytest.mark.parametrize(
    ("product", "parts", "stem"),
    [
        (
            "hrl-tcpc-20m",
            {"year": "2021-2024", "version": "V02_R01"},
            "CLMS_HRLVLCC_TCPC_C2021-2024_R20m_E40N29_03035_V02_R01",
        ),
        (
            "hrl-tcd-10m",
            {"year": "2023", "area": "mq"},
            "CLMS_HRLVLCC_TCD_S2023_R10m_MQ_32620_V01_R00",
        ),
        ("rz-lclu", {"area": "DU008B", "year": "2012"}, "rpz_DU008B_lclu_v01"),
        ("rz-lclu-2018", {"area": "DU008"}, "rpz_DU008A_lclu_2012_2018_v01"),
        ("clc-2018", {"region": "pt_mad", "year": "2018"}, "clc18_pt_mad"),
        ("snow", {"season": "autumn", "year": "1999"}, "snow_autumn_1999"),
    ],
)
def test_parts_replace_those_of_the_example(product, parts, stem):
    assert naming(product, **parts).stem == stem


def test_tiles_are_named_as_far_as_the_product_has_names():
    tiles = naming("hrl-tcd-10m", year="2021")
    assert tiles.of_tile(9, 31) == "CLMS_HRLVLCC_TCD_S2021_R10m_E09N31_03035_V01_R00"
    assert tiles.of_tile(-1, 31) is None and tiles.of_tile(100, 31) is None


@pytest.mark.parametrize(
    ("product", "parts", "hint"),
    [
        ("hrl-tdc-10m", {}, 'Did you mean "hrl-tcd-10m"'),
        ("hrl-tcd-10m", {}, "--year 2021"),
        ("hrl-tcd-10m", {"year": "21"}, "Give a year"),
        ("hrl-tcd-10m", {"year": "2001"}, "begins in 2018"),
        ("hrl-tcd-10m", {"year": "2018-2021"}, "Leave out --until"),
        ("hrl-tcd-10m", {"year": "2021", "version": "2"}, "V01_R00"),
        ("hrl-tcpc-20m", {"year": "2018"}, "--until 2021"),
        ("hrl-tcpc-20m", {"year": "2024-2021"}, "order of the years"),
        ("rz-lclu", {}, "--area DU032"),
        ("rz-lclu", {"area": "DU099"}, "no area"),
        ("clc-2018", {"region": "de", "year": "2024"}, "not of 2024"),
        ("ua-lcu-2021", {"year": "2021", "region": "DE001L1"}, "--name CLMS_UA"),
        ("ua-lcu-2012", {"name": "DE001L1_../../A_UA2012"}, "cannot be the name of a file"),
        ("snow", {"year": "2020"}, "--name-part season=spring"),
    ],
)
def test_nothing_is_taken_from_the_example_that_only_the_user_knows(product, parts, hint):
    with pytest.raises(catalog.UsageError, match=hint):
        naming(product, **parts)
