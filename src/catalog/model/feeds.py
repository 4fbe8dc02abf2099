"""The values from which a collection's Atom download service is written."""

from dataclasses import dataclass
from typing import NamedTuple

from catalog.model.about import Identifier, Party, Term
from catalog.model.facts import Box


class ServedItem(NamedTuple):
    """What a download service must know of an item, beyond the rest of its summary."""

    identifier: Identifier  # its resource identifier, not its record's fileIdentifier
    updated: str  # its record's dateStamp


class FeedFile(NamedTuple):
    """A file that a dataset feed links to."""

    url: str
    media_type: str
    size: int
    title: str
    box: Box | None
    time: str | None  # the beginning of its period


class FeedEntry(NamedTuple):
    """An entry of a dataset feed: one file, or several as sections."""

    crs: Term
    formats: tuple[str, ...]
    files: tuple[FeedFile, ...]


@dataclass(frozen=True, kw_only=True)
class Feed:
    """What both kinds of feed say of themselves."""

    url: str
    title: str
    abstract: str | None
    language: str  # two letters
    rights: str
    author: Party
    updated: str
    page_url: str


@dataclass(frozen=True, kw_only=True)
class DatasetFeed(Feed):
    """The downloads of one dataset."""

    name: str  # of its file
    identifier: Identifier
    record_url: str
    box: Box | None
    entries: tuple[FeedEntry, ...]

    @property
    def systems(self) -> list[Term]:
        """List the reference systems of its entries, once each."""
        return list(dict.fromkeys(entry.crs for entry in self.entries))


@dataclass(frozen=True, kw_only=True)
class DownloadService(Feed):
    """The service feed, which lists the datasets."""

    search_url: str  # of its OpenSearch description
    home_url: str  # of the page that searches the catalogue
    datasets: tuple[DatasetFeed, ...]
