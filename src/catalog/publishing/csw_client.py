"""The few CSW requests that we need, through OWSLib, with one-line failures."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

import requests
from owslib import util
from owslib.catalogue.csw2 import CatalogueServiceWeb
from owslib.ows import ExceptionReport

from catalog.io import xmlio
from catalog.io.xmlio import Element
from catalog.model.findings import CatalogError, DataError, UsageError

_GMD = xmlio.NAMESPACES["gmd"]
FOLDER, RECORD = "urn:geoss:waf", "http://www.isotc211.org/schemas/2005/gmd/"
_TYPE = "gmd:MD_Metadata"
# Seconds of silence, after which a query or a change has failed.
READ_TIMEOUT, WRITE_TIMEOUT = 15, 60


class NoAnswer(CatalogError):
    """The server cannot be reached, or has stopped answering."""


class _Service(CatalogueServiceWeb):  # type: ignore[misc]
    """OWSLib's client, which writes the requests and reads the answers, with our own transport.

    OWSLib's transport waits for ever for the answer to a POST, and hides the status of a refusal.
    """

    def __init__(self, url: str, timeout: float, login: tuple[str, str] | None = None) -> None:
        # Without the capabilities, every request and the login go to this server and no other.
        super().__init__(url, skip_caps=True, timeout=timeout)
        self.login = login

    def ask(self, query: str = "", body: bytes | None = None) -> requests.Response:
        """Send a GET request with a query, or a POST request with a body."""
        headers = {"Accept": "text/xml,application/xml", "Accept-Language": self.lang}
        if body:
            headers["Content-Type"] = "text/xml"
        try:
            return requests.request(
                "POST" if body else "GET",
                util.bind_url(self.url) + query if query else self.url,
                data=body,
                headers=headers,
                auth=self.login,
                timeout=(READ_TIMEOUT, self.timeout),
            )
        except requests.ReadTimeout:
            raise NoAnswer(
                f"{self.url} gave no answer for {self.timeout} s. Run again when the CSW is back; "
                "records that it has stored are not sent twice."
            ) from None
        except (requests.ConnectionError, requests.exceptions.ChunkedEncodingError):
            raise NoAnswer(
                f"{self.url} does not answer. Check the address and the network."
            ) from None

    def _invoke(self) -> None:
        """Send `self.request`, and leave the answer where OWSLib's methods look for it."""
        if isinstance(self.request, str):
            answer = self.ask(self.request)
        else:
            request = util.add_namespaces(util.cleanup_namespaces(self.request), "ows")
            answer = self.ask(body=util.element_to_string(request, encoding="utf-8"))
        if answer.status_code in (401, 403):
            raise CatalogError(
                f"{self.url} refused the login (status {answer.status_code}). "
                "Check --user, CSW_PASSWORD and your rights there."
            )
        if not answer.ok and b"ExceptionReport" not in answer.content:
            raise CatalogError(
                f"{self.url} answers with status {answer.status_code}. "
                "Check the address, and that the CSW is running."
            )
        self.response = answer.content
        root = xmlio.parse(answer.content)
        self._exml = root.getroottree()
        if root.find("{*}Exception") is not None:
            raise ExceptionReport(self._exml, self.owscommon.namespace)
        if not str(root.tag).startswith("{http://www.opengis.net/cat/csw/2.0.2}"):
            raise ValueError(root.tag)


class Client:
    """A connection to one CSW."""

    def __init__(self, url: str, user: str | None, password: str | None) -> None:
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or "@" in parts.netloc:
            raise UsageError(
                "Give the CSW's http(s) address. A login goes in --user and CSW_PASSWORD."
            )
        self.url, self.user = url, user
        # GeoNetwork answers queries at .../csw, and takes changes at .../csw-publication.
        reading = re.sub(r"(/srv/\w+/csw)-publication\b", r"\1", url)
        writing = re.sub(r"(/srv/\w+/csw)(?=/?(\?|$))", r"\1-publication", url)
        login = (user, password) if user and password is not None else None
        self._reader = _Service(reading, READ_TIMEOUT, login)
        self._writer = _Service(writing, WRITE_TIMEOUT, login)
        self._visitor = _Service(reading, READ_TIMEOUT)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except ExceptionReport as error:
            text = " ".join(str(error).split())[:300].rstrip(".")
            if re.search(r"(?i)output.?schema", f"{error.locator} {text}"):
                raise CatalogError(
                    f"{self.url} does not serve ISO 19139 records: {text}. Ask its operator to "
                    "turn on the ISO profile; in pycsw that is `profiles = apiso`."
                ) from None
            if re.search(r"(?i)not (supported|allowed|authori[sz]ed)|denied", text):
                raise CatalogError(
                    f"{self.url} refuses: {text}. Check your rights there."
                ) from None
            raise DataError(f"The CSW refused the request: {text}.", "csw.refused") from None
        except Exception as error:  # OWSLib passes on whatever its parsers raise.
            if isinstance(error, CatalogError) and not isinstance(error, DataError):
                raise
            raise CatalogError(
                f"{self.url} did not answer as a CSW 2.0.2. "
                "Check the address, --user and CSW_PASSWORD."
            ) from None

    def fetch(self, identifier: str, *, as_visitor: bool = False) -> Element | None:
        """Fetch the server's copy of a record, if it has one. A visitor asks without the login."""
        csw = self._visitor if as_visitor else self._reader
        with self._explained():
            try:
                csw.getrecordbyid([identifier], outputschema=_GMD, esn="full")
            except ExceptionReport as error:
                if as_visitor or re.search(
                    r"(?i)no repository item|not found|unknown id", str(error)
                ):
                    return None
                raise
            response = xmlio.parse(csw.response)
            if not str(response.tag).endswith("GetRecordByIdResponse"):
                raise ValueError(response.tag)
        return response.find(xmlio.ISO_ROOT)

    def send(self, record: bytes, *, exists: bool) -> None:
        """Insert a record, or update it if it `exists`."""
        with self._explained():
            self._writer.transaction(
                ttype="update" if exists else "insert", typename=_TYPE, record=record
            )

    def delete(self, identifier: str) -> None:
        """Delete a record."""
        with self._explained():
            self._writer.transaction(ttype="delete", typename=_TYPE, identifier=identifier)

    def resource_type(self) -> str:
        """Ask what the server can harvest: a `FOLDER`, or else each `RECORD`."""
        with self._explained():
            answer = self._reader.ask("service=CSW&request=GetCapabilities&acceptVersions=2.0.2")
            if not answer.ok or b"OperationsMetadata" not in answer.content:
                return FOLDER  # A pycsw with gaps in its configuration still harvests.
            found = xmlio.parse(answer.content).iterfind(
                ".//{*}Operation[@name='Harvest']//{*}Value"
            )
            offered = [(node.text or "").strip() for node in found]
        for kind in (FOLDER, RECORD):
            if kind in offered:
                return kind
        raise CatalogError(
            f"{self.url} does not offer to harvest ISO records. Use `catalog csw push`."
        )

    def harvest(self, source: str, kind: str, records: int) -> None:
        """Have the server read a record, or an index of so many."""
        # The server answers only when it has read them all.
        harvester = _Service(self._writer.url, WRITE_TIMEOUT + records, self._writer.login)
        with self._explained():
            harvester.harvest(source=source, resourcetype=kind)
