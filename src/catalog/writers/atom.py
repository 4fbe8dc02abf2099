"""INSPIRE's pre-defined Atom download service: its feeds and its OpenSearch description."""

from catalog.config.wording import wording
from catalog.geo.boxes import outward, split
from catalog.io.text import digest, plain
from catalog.model.facts import Box
from catalog.model.series import Series
from catalog.writers.templates import render


def service_feed(series: Series) -> bytes | None:
    """Render the feed that lists a collection's datasets."""
    if not series.download_service:
        return None
    return render("atom/service.xml", feed=series.download_service, polygon=_polygon)


def dataset_feeds(series: Series) -> dict[str, bytes] | None:
    """Render the feed of each dataset's downloads. Return them by their names."""
    service = series.download_service
    if not service:
        return None
    return {
        feed.name: render(
            "atom/dataset.xml",
            feed=feed,
            service_url=service.url,
            say=wording(feed.language),
            corners=_corners,
            digest=digest,
        )
        for feed in service.datasets
    }


def opensearch(series: Series) -> bytes | None:
    """Render the OpenSearch description.

    A static host ignores parameters, so a template has one answer, which must hold for all of
    them. With several datasets that is the service feed: never the feed of one of them.
    """
    service = series.download_service
    if not service:
        return None
    answer = service.url
    if len(service.datasets) == 1:
        answer = service.datasets[0].url
    return render("atom/opensearch.xml", feed=service, answer=answer, say=wording(service.language))


def _edges(box: Box) -> tuple[str, ...]:
    """Format a box's edges. GeoRSS cannot cross 180°, so such a box gets all longitudes."""
    parts = split(box)
    west, south, east, north = outward(parts[0], 6)
    if len(parts) > 1:
        west, east = -180, 180
    return tuple(map(plain, (west, south, east, north)))


def _polygon(box: Box) -> str:
    """Format a box as a closed ring, latitude first.

    >>> _polygon((5, 47, 15, 55))
    '47 5 47 15 55 15 55 5 47 5'
    """
    west, south, east, north = _edges(box)
    return f"{south} {west} {south} {east} {north} {east} {north} {west} {south} {west}"


def _corners(box: Box) -> str:
    west, south, east, north = _edges(box)
    return f"{south} {west} {north} {east}"
