"""List a bucket, even one with keys that obstore cannot name, such as `a//b`."""

import hashlib
import hmac
import os
import time
from collections.abc import Iterator
from datetime import datetime
from typing import TYPE_CHECKING
from urllib.parse import quote, urlencode, urlsplit

from catalog.io import storage
from catalog.model.json_types import JsonObject

if TYPE_CHECKING:
    from obstore import ObjectMeta


def objects(url: str, profile: str | None = None, *, shallow: bool = False) -> "list[ObjectMeta]":
    """Every object below an address, with its path from there. `shallow` leaves out subfolders."""
    from obstore.exceptions import BaseError

    with storage.explained(url):
        try:
            store = storage.open_store(url, profile)
            if shallow:
                return list(store.list_with_delimiter()["objects"])
            return [meta for page in store.list(chunk_size=1000) for meta in page]
        except (BaseError, ValueError) as error:
            if not (url.startswith("s3://") and storage.is_about_a_key(error)):
                raise
            settings = storage.aws_settings(profile)
            if not (settings.get("skip_signature") or _credentials(settings)):
                raise
            return [e for e in _ask_s3(url, settings) if not (shallow and "/" in e["path"])]


def probe(url: str, profile: str | None = None) -> None:
    """Fail within seconds if the bucket cannot be reached."""
    with storage.explained(url):
        store = storage.open_store(url, profile, probe=True)
        next(iter(store.list("probe-of-catalog", chunk_size=1)), None)


def _credentials(settings: JsonObject) -> tuple[str, str, str | None] | None:
    if provider := settings.get("credential_provider"):
        found = provider()
        return found["access_key_id"], found["secret_access_key"], found["token"]
    key, secret, token = (
        os.environ.get(f"AWS_{name}")
        for name in ("ACCESS_KEY_ID", "SECRET_ACCESS_KEY", "SESSION_TOKEN")
    )
    return (key, secret, token) if key and secret else None


def _ask_s3(url: str, settings: JsonObject) -> "Iterator[ObjectMeta]":
    """One such key makes obstore drop its whole page, so the pages are requested here."""
    import requests

    from catalog.io import xmlio

    bucket, _, prefix = url.removeprefix("s3://").partition("/")
    prefix, region = f"{prefix.strip('/')}/".lstrip("/"), settings.get("region", "us-east-1")
    address = (
        f"{settings.get('endpoint', f'https://s3.{region}.amazonaws.com').rstrip('/')}/{bucket}"
    )
    query = {"list-type": "2", "prefix": prefix}
    while True:
        request = f"{address}?{urlencode(sorted(query.items()), quote_via=quote)}"
        credentials = None if settings.get("skip_signature") else _credentials(settings)
        headers = _signed(request, region, *credentials) if credentials else {}
        answer = requests.get(request, headers=headers, timeout=60, allow_redirects=False)
        answer.raise_for_status()
        page = xmlio.parse(answer.content)
        for node in page.iterfind("{*}Contents"):
            yield {
                "path": node.findtext("{*}Key", "").removeprefix(prefix),
                "size": int(node.findtext("{*}Size", "")),
                "e_tag": node.findtext("{*}ETag"),
                "last_modified": datetime.fromisoformat(node.findtext("{*}LastModified", "")),
                "version": None,
            }
        if not (token := page.findtext("{*}NextContinuationToken")):
            return
        query["continuation-token"] = token


def _signed(url: str, region: str, key: str, secret: str, token: str | None) -> dict[str, str]:
    """The headers of a GET request with AWS's signature, version 4."""
    parts, now = urlsplit(url), time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
    empty = hashlib.sha256().hexdigest()
    headers = {"host": parts.netloc, "x-amz-content-sha256": empty, "x-amz-date": now}
    headers |= {"x-amz-security-token": token} if token else {}
    names, scope = ";".join(headers), f"{now[:8]}/{region}/s3/aws4_request"
    lines = "".join(f"{name}:{value}\n" for name, value in headers.items())
    request = "\n".join(["GET", parts.path, parts.query, lines, names, empty])
    text = "\n".join(["AWS4-HMAC-SHA256", now, scope, hashlib.sha256(request.encode()).hexdigest()])
    signature = f"AWS4{secret}".encode()
    for part in (*scope.split("/"), text):
        signature = hmac.digest(signature, part.encode(), "sha256")
    fields = f"Credential={key}/{scope}, SignedHeaders={names}, Signature={signature.hex()}"
    return headers | {"authorization": f"AWS4-HMAC-SHA256 {fields}"}
