"""The files that all pages share: the style sheet, the logo and the sitemap."""

import base64
from collections.abc import Iterator

from catalog.io.resources import TEMPLATES
from catalog.model.series import Overview
from catalog.output import layout
from catalog.writers.templates import render

MOST_ADDRESSES = 50_000  # in one sitemap, by its protocol
_STYLE_SHEETS = ("style.css", "search.css", "collection.css")
# The least white and the least black of the backgrounds in style.css.
_LIGHT, _DARK = "f1f5f4", "1b2629"


def style_sheet(overview: Overview) -> bytes:
    """Join the style sheets, and add the publisher's colour."""
    sheets = b"".join((TEMPLATES / "site" / name).read_bytes() for name in _STYLE_SHEETS)
    color = overview.document.site_color
    if not color:
        return sheets
    ink = max(("ffffff", "000000"), key=lambda each: _contrast(each, color))
    rules = (
        f":root {{ --brand: #{color}; --on-brand: #{ink}; "
        f"--accent: #{_readable(color, _LIGHT)}; }}\n"
        "@media (prefers-color-scheme: dark) "
        f"{{ :root {{ --accent: #{_readable(color, _DARK)}; }} }}\n"
    )
    return sheets + rules.encode()


def _contrast(one: str, other: str) -> float:
    """Compute the contrast of two colours as WCAG defines it."""

    def luminance(color: str) -> float:
        levels = (channel / 255 for channel in bytes.fromhex(color))
        red, green, blue = (
            level / 12.92 if level <= 0.04045 else ((level + 0.055) / 1.055) ** 2.4
            for level in levels
        )
        return float(0.2126 * red + 0.7152 * green + 0.0722 * blue) + 0.05

    darker, lighter = sorted(map(luminance, (one, other)))
    return lighter / darker


def _readable(color: str, background: str) -> str:
    """Darken or lighten a colour until text in it can be read on a background."""
    goal = 0 if background == _LIGHT else 255
    for step in range(21):
        mixed = bytes(round(each + (goal - each) * step / 20) for each in bytes.fromhex(color))
        if _contrast(mixed.hex(), background) >= 4.6:
            break
    return mixed.hex()


def logo(overview: Overview) -> dict[str, bytes]:
    """Return the publisher's logo by its name, if there is one."""
    found = overview.document.site_logo
    return {found.name: base64.b64decode(found.base64)} if found else {}


def sitemap(overview: Overview) -> bytes | None:
    """List the pages for search engines; or, if they are too many, the files that list them."""
    base_url = overview.document.base_url
    if not base_url:
        return None
    parts = further_sitemaps(overview)
    if parts:
        return _sitemap("sitemapindex", "sitemap", [base_url + name for name in parts])
    return _sitemap("urlset", "url", list(_addresses(overview)))


def further_sitemaps(overview: Overview) -> dict[str, bytes]:
    """Return the parts of a sitemap that is too long for one file, by their names."""
    addresses = list(_addresses(overview)) if overview.document.base_url else []
    if len(addresses) <= MOST_ADDRESSES:
        return {}
    return {
        f"sitemap-{number}.xml": _sitemap("urlset", "url", addresses[at : at + MOST_ADDRESSES])
        for number, at in enumerate(range(0, len(addresses), MOST_ADDRESSES), 1)
    }


def _addresses(overview: Overview) -> Iterator[str]:
    base_url = overview.document.base_url
    yield f"{base_url}{layout.PAGE}"
    for name, collection in overview.collections.items():
        yield f"{base_url}{name}/{layout.PAGE}"
        for member in collection.members:
            yield f"{base_url}{layout.item_folder(name, member.id)}/{layout.PAGE}"


def _sitemap(root: str, entry: str, addresses: list[str]) -> bytes:
    return render("site/sitemap.xml", root=root, entry=entry, addresses=addresses)
