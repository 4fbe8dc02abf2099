"""Prepare a collection's download service for its writers, and check what they made."""

import posixpath
import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from catalog.describe.download_service import describe_service, omissions
from catalog.io import xmlio
from catalog.model import dates
from catalog.model.document import CatalogDocument
from catalog.model.findings import Finding
from catalog.model.series import Series
from catalog.output import layout
from catalog.output.staging import Staging
from catalog.rendering.table import Rendering
from catalog.validators import atom

_LONGEST_WAIT = 5  # seconds


def with_download_service(series: Series, catalog: CatalogDocument, record_date: str) -> Series:
    """Add the download service to a collection whose record has been dated."""
    stamps = [member.served.updated for member in series.members if member.served]
    if not stamps:
        return series
    # A record that changes twice in a second is dated a second ahead, and a feed must not be.
    # An earlier date would change at the next rendering, so wait for that second to come.
    ahead = datetime.fromisoformat(max(record_date, *stamps)).timestamp() - time.time()
    if 0 < ahead <= _LONGEST_WAIT:
        time.sleep(ahead + 0.01)
    service = describe_service(series, catalog, record_date, dates.stamp(time.time()))
    return replace(series, download_service=service)


def findings(rendering: Rendering[Series], staging: Staging) -> Iterator[Finding]:
    """Validate the feeds together. As with records, an unmet requirement is only a warning."""
    series = rendering.subject
    yield from omissions(series)
    if not series.download_service:
        return

    def read(relative: str) -> bytes | None:
        path = posixpath.normpath(rendering.folder + relative)
        content = rendering.files.get(path)
        if isinstance(content, bytes):
            return content
        return staging.read(path)

    feeds = (each.name for each in series.download_service.datasets)
    for name in (layout.SERVICE_FEED, layout.OPENSEARCH, *feeds):
        data, path = read(name) or b"", rendering.folder + name
        for finding in atom.validate(xmlio.parse(data), data, path, atom.Neighbours(read)):
            if finding.severity == "error":
                finding = replace(finding, severity="warning")
            yield finding
