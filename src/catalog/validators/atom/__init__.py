"""Check the files of an INSPIRE Atom download service, offline.

A rule's number is that of its requirement in the Technical Guidance for download services, 3.4.0.
"""

from catalog.io.xmlio import Element
from catalog.model.findings import Finding
from catalog.validators.atom import feeds, linked, opensearch
from catalog.validators.atom.linked import Neighbours
from catalog.validators.atom.nodes import Fault, kind_of

__all__ = ["Neighbours", "kind_of", "validate"]


def validate(root: Element, data: bytes, path: str, neighbours: Neighbours) -> list[Finding]:
    """Validate a feed or an OpenSearch description, given as `data` and parsed as `root`."""
    kind = kind_of(root)
    if kind == "opensearch":
        faults = list(opensearch.check(root))
    elif kind == "service":
        faults = [*feeds.check_service(root), *linked.check_service(root, neighbours)]
    else:
        faults = [*feeds.check_dataset(root), *linked.check_lengths(root, neighbours)]
    if not data.startswith(b"<"):
        message = (
            'A byte order mark or space precedes the first "<". Save the file without that '
            "character."
        )
        faults.append(Fault(4 if kind == "opensearch" else 2, root, message))
    return list(dict.fromkeys(fault.finding(path) for fault in faults))
