"""Open a bucket or folder with obstore, and say in a line what went wrong with it."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import TYPE_CHECKING
from urllib.parse import quote

from catalog.io import aws, system
from catalog.model.findings import CatalogError, UsageError
from catalog.model.json_types import JsonObject

if TYPE_CHECKING:
    from obstore.store import ObjectStore

SILENCE = 300  # seconds without a byte, after which a request has failed
_ODD_KEY = "empty path segment|illegal character sequence"
_SERVERS = {
    "gs": ("GOOGLE_BASE_URL",),
    "az": (
        *("AZURE_STORAGE_ACCOUNT_NAME", "AZURE_STORAGE_ENDPOINT", "AZURE_ENDPOINT"),
        *("AZURE_STORAGE_USE_EMULATOR", "AZURITE_BLOB_STORAGE_URL", "AZURE_USE_FABRIC_ENDPOINT"),
    ),
}
_CAUSES = (
    (
        r"SignatureDoesNotMatch|InvalidAccessKeyId|ExpiredToken|AuthenticationFailed",
        "the credentials were refused. Check the key and its secret",
    ),
    (
        _ODD_KEY,
        "a key there has an empty or dotted part, such as //, so the bucket cannot be listed. "
        "Rename that key",
    ),
    (
        r"NoSuchBucket|ContainerNotFound",
        "the bucket does not exist. Create the bucket, or check its name",
    ),
    (
        r"AccessDenied|403 Forbidden|401 Unauthorized",
        "access was denied. Check the credentials and their permissions",
    ),
    (r"[Rr]edirect", "the bucket lies in another region. Set AWS_REGION"),
    (
        r"404 Not Found|not found",
        "the place was not found. Check the bucket's name and the endpoint",
    ),
    (
        r"error sending request|timed out|[Cc]onnect",
        "the endpoint does not answer. Check its address (AWS_ENDPOINT_URL) and the network",
    ),
)


def is_url(text: str) -> bool:
    """Whether the text begins with a scheme, such as `s3://`."""
    return bool(re.match(r"[A-Za-z][A-Za-z0-9+]+://", text))


def means_url(given: str) -> bool:
    """Whether the user means a URL. One that has lost a slash is refused."""
    if slip := re.match(r"(s3|gs|az|https?):(?!//)", given, re.I):
        raise UsageError(f"That address lacks a slash. Begin the address with {slip[1]}://.")
    return is_url(given)


def open_store(url: str, profile: str | None = None, *, probe: bool = False) -> "ObjectStore":
    """The store at a URL or folder. With `probe` it gives up within seconds."""
    from obstore.store import AzureStore, GCSStore, LocalStore, S3Store

    if not is_url(url):
        return LocalStore(url, automatic_cleanup=True)
    scheme, _, rest = url.partition("://")
    bucket, _, prefix = rest.partition("/")
    if scheme not in ("s3", "gs", "az") or not bucket or "@" in bucket:
        raise UsageError(
            f"That {scheme}:// address cannot be used. Give s3://BUCKET/PREFIX, gs://…, az://… "
            "or a folder, and credentials in the environment."
        )
    options: JsonObject = {
        "prefix": prefix.strip("/") or None,
        "client_options": {
            "allow_http": True,  # only ever used if the endpoint that was given says http://
            "connect_timeout": timedelta(seconds=3),
            "read_timeout": timedelta(seconds=SILENCE),
            "timeout": timedelta(seconds=6) if probe else timedelta(days=30),
        },
        "retry_config": {
            "max_retries": 3 if probe else 8,
            "retry_timeout": timedelta(seconds=3 if probe else 180),
        },
    }
    with explained(url):
        if scheme == "s3":
            return S3Store(bucket, **options, **aws.store_settings(profile))
        return (GCSStore if scheme == "gs" else AzureStore)(bucket, **options)


def as_folder(url: str) -> str:
    """A `file://` address as a path; anything else as it is."""
    return system.path_of(url) if url.lower().startswith("file://") else url


def server(url: str, profile: str | None = None) -> str:
    """What tells one server's or account's bucket from another's of the same name."""
    scheme = url.partition("://")[0]
    if scheme == "s3":
        return aws.endpoint(profile) or ""
    return " ".join(os.environ[name] for name in _SERVERS[scheme] if os.environ.get(name))


def web_address(url: str) -> str:
    """The https address of an object, at which it can be had if it is public."""
    scheme, _, rest = url.partition("://")
    bucket, _, key = quote(rest).partition("/")
    environ = os.environ
    if scheme == "az":
        account = environ.get("AZURE_STORAGE_ACCOUNT_NAME")
        base = environ.get("AZURE_STORAGE_ENDPOINT") or environ.get("AZURE_ENDPOINT")
        base = base or f"https://{account}.blob.core.windows.net"
    elif scheme == "gs":
        base = environ.get("GOOGLE_BASE_URL") or "https://storage.googleapis.com"
    elif not (base := server(url)):
        region = environ.get("AWS_REGION") or environ.get("AWS_DEFAULT_REGION")
        host = f"s3.{region}.amazonaws.com" if region else "s3.amazonaws.com"
        if "." not in bucket:  # A dot would not fit the certificate.
            return f"https://{bucket}.{host}/{key}"
        base = f"https://{host}"
    return f"{re.sub('//[^/]*@', '//', base).rstrip('/')}/{bucket}/{key}"


@contextmanager
def explained(url: str) -> Iterator[None]:
    """Turn a storage failure into one line, without the server's reply: it can echo the key."""
    from obstore.exceptions import BaseError

    try:
        yield
    except (BaseError, OSError, ValueError) as error:
        text = str(error)
        # obstore wraps the error of credentials that could not be renewed.
        renewal = re.search(r"CatalogError: (The AWS profile .*)", text)
        if renewal:
            raise CatalogError(renewal[1]) from None
        cause = next((cause for pattern, cause in _CAUSES if re.search(pattern, text)), None)
        if not cause or not is_url(url):
            cause = text.partition("\n")[0].partition("<")[0].strip(" :.")
        raise CatalogError(f"{url}: {cause}.") from None


def environment() -> tuple[tuple[str, str], ...]:
    """The variables that decide which server and credentials a store uses."""
    prefixes = ("AWS_", "GOOGLE_", "AZURE_")
    return tuple(sorted(item for item in os.environ.items() if item[0].startswith(prefixes)))


def is_about_a_key(error: Exception) -> bool:
    """Whether obstore failed on a key that it cannot name."""
    return bool(re.search(_ODD_KEY, str(error)))
