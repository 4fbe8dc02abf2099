"""The harvesters' index."""

import lxml.html

from catalog.writers.harvest_index import pages

BASE = "https://data.example.org/high-resolution-layers/"
RECORDS = [f"iso/CLMS_HRLVLCC_TCD_S2021_R10m_{n:06}_03035_V01_R00.xml" for n in range(15_000)]


def places(found):
    return {
        href.removeprefix(BASE): path
        for path, page in found.items()
        for href in lxml.html.fromstring(page).xpath("//a/@href")
    }


def test_every_page_is_small_and_a_record_stays_on_its_page():
    first = pages(RECORDS[100:], [], BASE)
    second = pages(RECORDS, list(first.values()), BASE)
    assert (
        max(map(len, second.values())) < 1.1e6 and places(first).items() <= places(second).items()
    )
    assert places(second).keys() == {*RECORDS, "2/", "3/"}
    assert list(second) == ["iso/index.html", "iso/2/index.html", "iso/3/index.html"]
    assert pages(RECORDS, list(second.values()), BASE) == second
