"""Rules about the names in a delivery."""

import re

import pytest

import make


@pytest.mark.parametrize(
    ("name", "near"),
    [
        ("CLMS_HRLVLCC_TCD_S2019_R10m_E63N15_3035_V01_R00.tif", "_TCD_"),
        ("CLMS_HRLVLCC_TDC_S2019_R10m_E63N15_03035_V01_R00.tif", "_TCD_"),
        ("CLMS_HRLVLCC_TCPCL_C2018-2021_R20m_E63N15_03035_V01_R00.tif", "_TCPC"),
        ("TCD_S2017_R10m.tif", "_TCD_"),
        ("rpz_DU044A_lclu_v01.shp", "_lclu_"),
        ("rpz_DU007T_lclu_2018_2012_v01.shp", None),
        ("n2k_du001z_lclu_v01_20200101.shp", None),
        ("clc00_de.shp", None),
        ("CLMS_HRLVLCC_GRACL_S2020_R10m_E63N15_03035_V01_R00.tif", None),
        ("dem.tif", None),
    ],
)
def test_near_miss_names(delivery, name, near):
    (make.raster if name.endswith("tif") else make.vector)(delivery / name)
    assert make.departures(delivery) == ({("spec.name", "error")} if near else set())
    assert not near or near in make.finding(make.check(delivery), "spec.name").message


def test_two_versions_and_lacking_tiles(delivery):
    for options in ({}, {"version": "V02_R00"}, {"tile": "E41N29"}, {"year": 2018}):
        make.tile(delivery, make.tile_name(**options))
    report = make.check(delivery)
    assert make.finding(report, "spec.duplicate").path == make.tile_name()
    assert re.search(r"2018.*\(E41N29\)", make.finding(report, "spec.coverage").message)
