"""Open a bucket or folder with obstore, and say in a line what went wrong with it."""

import configparser
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

from catalog.io import system
from catalog.model.findings import CatalogError, UsageError
from catalog.model.json_types import JsonObject

if TYPE_CHECKING:
    from obstore.store import ObjectStore

SILENCE = 300  # seconds without a byte, after which a request has failed
_AMBIENT_AWS = (
    "AWS_WEB_IDENTITY_TOKEN_FILE",
    "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",
    "AWS_CONTAINER_CREDENTIALS_FULL_URI",
)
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
        "a key there has an empty or dotted part, such as //, so it cannot be listed. Rename it",
    ),
    (r"NoSuchBucket|ContainerNotFound", "the bucket does not exist. Create it, or check its name"),
    (
        r"AccessDenied|403 Forbidden|401 Unauthorized",
        "access was denied. Check the credentials and their permissions",
    ),
    (r"[Rr]edirect", "the bucket lies in another region. Set AWS_REGION"),
    (r"404 Not Found|not found", "it was not found. Check the bucket's name and the endpoint"),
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
        raise UsageError(f"That address lacks a slash. Begin it with {slip[1]}://.")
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
            return S3Store(bucket, **options, **aws_settings(profile))
        return (GCSStore if scheme == "gs" else AzureStore)(bucket, **options)


def as_folder(url: str) -> str:
    """A `file://` address as a path; anything else as it is."""
    return system.path_of(url) if url.lower().startswith("file://") else url


def server(url: str, profile: str | None = None) -> str:
    """What tells one server's or account's bucket from another's of the same name."""
    scheme = url.partition("://")[0]
    if scheme == "s3":
        return _aws_endpoint({} if not profile and _is_keyed() else _saved(profile)) or ""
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


def _is_keyed() -> bool:
    return bool(os.environ.get("AWS_ACCESS_KEY_ID"))


def _saved(profile: str | None) -> dict[str, str]:
    return _profile(profile or os.environ.get("AWS_PROFILE"))


def _aws_endpoint(saved: dict[str, str]) -> str | None:
    given = map(os.environ.get, ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT"))
    return next(filter(None, given), saved.get("endpoint_url"))


def aws_settings(profile: str | None) -> JsonObject:
    """The endpoint, region and credentials for S3, beyond what obstore finds itself."""
    environ = os.environ
    keyed = not profile and _is_keyed()
    saved = {} if keyed else _saved(profile)
    found: JsonObject = {
        "endpoint": _aws_endpoint(saved),
        "region": environ.get("AWS_REGION")
        or environ.get("AWS_DEFAULT_REGION")
        or saved.get("region"),
    }
    if environ.get("AWS_NO_SIGN_REQUEST", "").lower() in ("1", "yes", "true"):
        found["skip_signature"] = True
    elif "aws_access_key_id" in saved:
        # A provider, so that a session token in the environment is not mixed with these keys.
        credentials = {
            "access_key_id": saved["aws_access_key_id"],
            "secret_access_key": saved.get("aws_secret_access_key", ""),
            "token": saved.get("aws_session_token"),
            "expires_at": None,
        }
        found["credential_provider"] = lambda: credentials
    elif not (keyed or _has_role()):
        raise UsageError(
            "No S3 credentials were found. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, name a "
            "profile that holds keys, or set AWS_NO_SIGN_REQUEST=yes for a public bucket. "
            "For an EC2 instance role, set AWS_EC2_METADATA_DISABLED=false."
        )
    return {key: value for key, value in found.items() if value}


def _has_role() -> bool:
    instance = os.environ.get("AWS_EC2_METADATA_DISABLED", "").lower() == "false"
    return instance or any(map(os.environ.get, _AMBIENT_AWS))


def _profile(name: str | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for variable, file, section in (
        ("AWS_CONFIG_FILE", "config", f"profile {name}" if name not in (None, "default") else None),
        ("AWS_SHARED_CREDENTIALS_FILE", "credentials", name),
    ):
        path = Path(os.environ.get(variable) or Path.home() / ".aws" / file)
        parser = configparser.RawConfigParser(strict=False)
        try:
            parser.read(path, encoding="utf-8-sig")
        except (configparser.Error, UnicodeError):
            # The parser's message would quote the line, and the line may be a secret.
            raise UsageError(f"{path} cannot be read as an INI file. Repair it.") from None
        if parser.has_section(section or "default"):
            found |= parser[section or "default"]
    if name and "aws_access_key_id" not in found:
        raise UsageError(
            f'The AWS profile "{name}" does not exist or holds no keys. For single sign-on or a '
            "role, set the variables that `aws configure export-credentials --format env` prints."
        )
    return found


@contextmanager
def explained(url: str) -> Iterator[None]:
    """Turn a storage failure into one line, without the server's reply: it can echo the key."""
    from obstore.exceptions import BaseError

    try:
        yield
    except (BaseError, OSError, ValueError) as error:
        text = str(error)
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
