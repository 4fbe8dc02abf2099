"""Read a published catalogue, from a bucket, a folder or the web. Nothing in it is trusted."""

import json
import posixpath
import secrets
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Protocol
from urllib.parse import quote, unquote, urljoin

from catalog.config.limits import Limits
from catalog.io import storage
from catalog.model.findings import CatalogError, DataError
from catalog.model.json_types import JsonObject
from catalog.output import layout, outputs


class Readable(Protocol):
    """A place that holds a published catalogue."""

    def read(self, path: str) -> Iterator[bytes]:
        """Yield a file's bytes in pieces. Raise `FileNotFoundError` if there is none."""


@dataclass
class Website:
    """The files below an http(s) address."""

    url: str
    patience: float = storage.SILENCE
    retries: int = 4
    query: str = ""  # added to each address
    denied: set[str] = field(default_factory=set)  # the paths that may exist all the same
    _threads: threading.local = field(default_factory=threading.local)

    def read(self, path: str) -> Iterator[bytes]:
        """Yield a file's bytes in pieces. No redirection out of the catalogue is followed."""
        import requests
        from requests.adapters import HTTPAdapter, Retry

        session = getattr(self._threads, "session", None)
        if not session:
            session = self._threads.session = requests.Session()
            session.headers["Cache-Control"] = "no-cache"
            again = Retry(
                self.retries,
                backoff_factor=0.2,
                status_forcelist=(429, 500, 502, 503, 504),
                respect_retry_after_header=False,
            )
            session.mount(self.url, HTTPAdapter(max_retries=again))
        url = self.url + quote(path) + self.query
        try:
            for _ in range(4):
                with session.get(
                    url, stream=True, timeout=(5, self.patience), allow_redirects=False
                ) as answer:
                    if answer.status_code in (403, 404, 410):  # S3 denies what it lacks.
                        if answer.status_code == 403:
                            self.denied.add(path)
                        raise FileNotFoundError(path)
                    if not answer.is_redirect:
                        answer.raise_for_status()
                        yield from answer.iter_content(1 << 20)
                        return
                    url = urljoin(url, answer.headers["Location"])
                if not url.startswith(self.url) or ".." in unquote(url):
                    break
        except requests.RequestException as error:
            status = getattr(error.response, "status_code", None)
            cause = f"answers with status {status}" if status else "does not answer"
            raise CatalogError(f"{url} {cause}. Check the address and the network.") from None
        raise CatalogError(
            f"{self.url}{quote(path)} redirects to {url}. Use that address if it is the right "
            "catalogue."
        )


def fetch(place: Readable, path: str, limits: Limits) -> bytes | None:
    """Read a whole file, within the limits. Return None if there is none."""
    limit = "sidecar_mb" if layout.item_of(path) else "index_mb"
    data = bytearray()
    try:
        for piece in place.read(path):
            data += piece
            limits.enforce(limit, len(data) / 1e6, f"The size of {path}")
    except FileNotFoundError:
        return None
    return bytes(data)


def fetch_fresh(place: Readable, path: str, limits: Limits) -> bytes | None:
    """Read a whole file past any cache: most ignore a request's headers, but not its address."""
    if isinstance(place, Website):
        with suppress(CatalogError):  # Some hosts refuse a query.
            data = fetch(replace(place, query=f"?fresh={secrets.token_hex(8)}"), path, limits)
            if data is not None:
                return data
    return fetch(place, path, limits)


def parsed(data: bytes | None) -> JsonObject:
    """Parse a STAC file. Anything else gives an empty object."""
    with suppress(ValueError, RecursionError):
        found = json.loads(data or b"")
        if isinstance(found, dict):
            return found
    return {}


def linked(document: JsonObject, relation: str) -> list[str]:
    """Return the hrefs of a STAC file's links of one relation."""
    links = document.get("links")
    found = (each for each in (links if isinstance(links, list) else ()) if isinstance(each, dict))
    return [str(each.get("href")) for each in found if each.get("rel") == relation]


def children(document: JsonObject, path: str) -> Iterator[str]:
    """Return the paths of the collections or items that the STAC file at a path lists.

    Raises `DataError` for a link that leads to any other place.
    """
    folder = posixpath.dirname(path)
    own = next(iter(linked(document, "self")), "").rpartition("/")[0]
    hrefs = linked(document, "item" if folder else "child")
    further = document.get("catalog:other_formats")
    if folder and isinstance(further, list):
        hrefs += (f"./{name}/{name}.json" for name in further)
    for href in hrefs:
        start, _, name = href.rpartition("/")[0].rpartition("/")
        target = layout.item_json(folder, name) if folder else f"{name}/{layout.COLLECTION}"
        if (
            start not in (".", own or ".")
            or not outputs.is_id(name)
            or not target.endswith(href[len(start) + 1 :])
        ):
            raise DataError(
                f'{path} links to "{href}", which is not a file of this catalogue. Build and '
                "publish the catalogue again.",
                "data.unsafe",
            )
        yield target
