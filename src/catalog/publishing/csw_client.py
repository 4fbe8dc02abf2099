"""The few CSW requests that we need, through OWSLib, with one-line failures."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

import requests
from owslib.csw import CatalogueServiceWeb
from owslib.ows import ExceptionReport

from catalog.io import xmlio
from catalog.io.xmlio import Element
from catalog.model.findings import CatalogError, DataError, UsageError

_GMD = xmlio.NAMESPACES["gmd"]
_TYPE = "gmd:MD_Metadata"


class Client:
    """A connection to one CSW."""

    def __init__(self, url: str, user: str | None, password: str | None) -> None:
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or "@" in parts.netloc:
            raise UsageError(
                "Give the CSW's http(s) address. A login goes in --user and CSW_PASSWORD."
            )
        self.url = url
        # Without the capabilities, every request and the login go to this address and no other.
        self._csw = CatalogueServiceWeb(
            url, skip_caps=True, username=user, password=password, timeout=15
        )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except ExceptionReport as error:
            text = " ".join(str(error).split())[:300].rstrip(".")
            if re.search(r"(?i)not (supported|allowed|authori[sz]ed)|denied", text):
                raise CatalogError(
                    f"{self.url} refuses: {text}. Check your rights there."
                ) from None
            raise DataError(f"The CSW refused it: {text}.", "csw.refused") from None
        except (requests.ConnectionError, requests.Timeout):
            raise CatalogError(
                f"{self.url} does not answer. Check the address and the network."
            ) from None
        except Exception as error:  # OWSLib passes on whatever its parsers raise.
            denied = re.search(r"\b40[13]\b|Unauthorized", str(error))
            cause = "refused the login" if denied else "did not answer as a CSW 2.0.2"
            raise CatalogError(
                f"{self.url} {cause}. Check the address, --user and CSW_PASSWORD."
            ) from None

    def fetch(self, identifier: str) -> Element | None:
        """The server's copy of a record, if it has one."""
        with self._explained():
            try:
                self._csw.getrecordbyid([identifier], outputschema=_GMD, esn="full")
            except ExceptionReport as error:
                if re.search(r"(?i)no repository item|not found|unknown id", str(error)):
                    return None
                raise
            response = xmlio.parse(self._csw.response)
            if not str(response.tag).endswith("GetRecordByIdResponse"):
                raise ValueError(response.tag)
        return response.find(xmlio.ISO_ROOT)

    def send(self, record: bytes, *, exists: bool) -> None:
        """Insert a record, or update it if it `exists`."""
        with self._explained():
            self._csw.transaction(
                ttype="update" if exists else "insert", typename=_TYPE, record=record
            )

    def delete(self, identifier: str) -> None:
        """Delete a record."""
        with self._explained():
            self._csw.transaction(ttype="delete", typename=_TYPE, identifier=identifier)

    def harvest(self, folder: str, records: int) -> dict[str, int]:
        """Have the server read an index of records. Returns its own counts."""
        self._csw.timeout = 60 + records  # The server answers only when it has read them all.
        with self._explained():
            self._csw.harvest(source=folder, resourcetype="urn:geoss:waf")
        return {key: int(self._csw.results.get(key) or 0) for key in ("inserted", "updated")}
