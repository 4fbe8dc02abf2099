"""The pages in `iso/` that link to the records alone, since harvesters follow every link."""

import re
from collections.abc import Iterable, Sequence

from catalog.output import layout
from catalog.writers.templates import render

PAGE_BYTES = 1_000_000  # GeoNetwork reads only the first 2 MB of a page.


def pages(
    records: Iterable[str], earlier: Sequence[bytes], base_url: str | None
) -> dict[str, bytes]:
    """The index, by path. A record stays on its `earlier` page: a harvester may know that."""
    folder = f"{base_url}{layout.ISO}/" if base_url else ""
    unplaced = {path.rpartition("/")[2] for path in records}
    listed: list[list[str]] = []
    room: list[int] = []

    def place(name: str, page: int) -> bool:
        if page == len(listed):
            listed.append([])
            room.append(PAGE_BYTES)
        if fits := (size := len(folder) + 2 * len(name) + 28) <= room[page] or not listed[page]:
            listed[page].append(name)
            room[page] -= size
            unplaced.remove(name)
        return fits

    for page, text in enumerate(earlier or [b""]):
        listed.append([])
        room.append(PAGE_BYTES)
        for name in sorted(unplaced & set(re.findall(r">([^<>]+\.xml)<", text.decode("latin-1")))):
            place(name, page)
    page = 0
    for name in sorted(unplaced):
        while not place(name, page):
            page += 1
    return {
        layout.harvest_page(number): render(
            "site/iso.html",
            names=sorted(names),
            folder=folder or ("../" if number > 1 else ""),
            further=range(2, len(listed) + 1) if number == 1 else (),
        )
        for number, names in enumerate(listed, 1)
    }
