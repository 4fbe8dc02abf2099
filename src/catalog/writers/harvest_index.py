"""The pages in `iso/` that link to the records alone, since harvesters follow every link."""

from catalog.model.series import Overview
from catalog.output import layout
from catalog.writers.home import wording_of_root
from catalog.writers.templates import render


def first_page(overview: Overview) -> bytes:
    """Render the page that harvesters are given, which leads to the others."""
    return _page(overview, 1)


def later_pages(overview: Overview) -> dict[str, bytes]:
    """Render the pages after the first, by their paths."""
    numbers = range(2, len(overview.index_pages) + 1)
    return {layout.harvest_page(number): _page(overview, number) for number in numbers}


def _page(overview: Overview, number: int) -> bytes:
    folder = "" if number == 1 else "../"
    if overview.document.base_url:
        folder = f"{overview.document.base_url}{layout.ISO}/"
    return render(
        "site/iso.html",
        names=overview.index_pages[number - 1],
        folder=folder,
        say=wording_of_root(overview),
        further=range(2, len(overview.index_pages) + 1) if number == 1 else (),
    )
