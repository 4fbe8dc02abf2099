"""Join the files that `same_as` declares to be one dataset in several formats."""

import math
import posixpath
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from catalog.io.system import folded
from catalog.io.text import some
from catalog.model.entry import DatasetEntry
from catalog.model.facts import Box
from catalog.model.findings import Finding

_RULE = "metadata.same-as"


@dataclass
class Formats:
    """The datasets that are further formats of others.

    Attributes:
        main_of: By such a dataset's id, the dataset that it is the same as.
        findings: About keys that cannot be followed, and formats that disagree.
    """

    main_of: dict[str, DatasetEntry] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)

    def is_joined(self, entry: DatasetEntry) -> bool:
        """Tell whether a dataset is shown only as a format. That takes one collection."""
        main = self.main_of.get(entry.identity.id)
        if not main or main.share == "nothing":
            return False
        return main.identity.collection == entry.identity.collection


def find(entries: Sequence[DatasetEntry]) -> Formats:
    """Follow each `same_as` among a catalogue's datasets, the hidden ones included."""
    found = Formats()
    stating = [entry for entry in entries if entry.same_as]
    by_name = defaultdict(list)
    for entry in entries if stating else ():
        for name in {folded(posixpath.basename(entry.source)), folded(entry.identity.id)}:
            by_name[name].append(entry)

    named = {}
    for entry in stating:
        candidates = _candidates(entry, by_name[folded(posixpath.basename(entry.same_as or ""))])
        if len(candidates) == 1:
            named[entry.identity.id] = candidates[0]
            continue
        problem = "fits no dataset. Give the path of the file in the other format"
        if candidates:
            problem = (
                f"fits several datasets. Give one id: {some(e.identity.id for e in candidates)}"
            )
        found.findings.append(_warning(entry, f'same_as = "{entry.same_as}" {problem}.'))

    for entry in stating:
        chain = [entry]
        while chain[-1].identity.id in named and named[chain[-1].identity.id] not in chain:
            chain.append(named[chain[-1].identity.id])
        main = chain[-1]
        if main.identity.id in named:  # They name each other, or it names itself.
            circle = chain[chain.index(named[main.identity.id]) :]
            main = min(circle, key=lambda each: each.identity.id)
        if main != entry:
            found.main_of[entry.identity.id] = main
            found.findings += _disagreements(entry, main)
    return found


def _candidates(entry: DatasetEntry, named: list[DatasetEntry]) -> list[DatasetEntry]:
    """Narrow the datasets of the stated name: by the path, the collection and the layer."""
    stated = folded(posixpath.normpath(entry.same_as or ""))
    beside = posixpath.normpath(posixpath.join(folded(posixpath.dirname(entry.source)), stated))
    found = (
        [each for each in named if folded(each.source) == beside]
        or [each for each in named if folded(each.source) == stated]
        or [each for each in named if folded(each.source).endswith(f"/{stated}")]
        or [each for each in named if folded(each.identity.id) == stated]
    )
    found = [e for e in found if e.identity.collection == entry.identity.collection] or found
    layer = folded(entry.layer or posixpath.splitext(posixpath.basename(entry.source))[0])
    return [each for each in found if folded(each.layer or "") == layer] or found


def _disagreements(entry: DatasetEntry, main: DatasetEntry) -> Iterator[Finding]:
    claim = f'`same_as` says that "{entry.source}" and "{main.source}" are one dataset, but'
    if main.identity.collection != entry.identity.collection:
        yield _warning(entry, f"{claim} they are in two collections. Give both one `collection`.")
    if main.share != "data" or entry.share != "data":
        return
    remedy = "Export one from the other again, or remove the key."
    if entry.size != main.size:
        yield _warning(entry, f"{claim} they have {_size(entry)} and {_size(main)}. {remedy}")
    # Only a grid's box grows when it is warped.
    share = 0.001 if len(main.size) == 1 else 0.02
    if entry.box and main.box and not _is_near(entry.box, main.box, share):
        boxes = (", ".join(f"{edge:.4f}" for edge in box) for box in (entry.box, main.box))
        yield _warning(entry, f"{claim} their extents are ({') and ('.join(boxes)}). {remedy}")


def _size(entry: DatasetEntry) -> str:
    unit = "features" if len(entry.size) == 1 else "cells"
    return f"{' × '.join(f'{each:,}' for each in entry.size)} {unit}"


def _is_near(one: Box, other: Box, share: float) -> bool:
    west, south, east, north = one
    slack = 1e-4 + share * max((east - west) % 360, north - south)
    return all(abs(math.remainder(a - b, 360)) <= slack for a, b in zip(one, other, strict=True))


def _warning(entry: DatasetEntry, message: str) -> Finding:
    return Finding(_RULE, "warning", entry.source, message)
