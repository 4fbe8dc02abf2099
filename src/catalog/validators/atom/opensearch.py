"""The requirements that an OpenSearch description must meet by itself."""

import re
from collections.abc import Iterator

from catalog.io import media
from catalog.io.xmlio import Element
from catalog.validators.atom.nodes import (
    CODE,
    DLS,
    NAMESPACE,
    OPENSEARCH,
    Fault,
    attribute,
    children,
    is_http,
    text,
)

_DESCRIBE = (CODE, NAMESPACE, "language")
_GET = (*_DESCRIBE, "crs")


def check(root: Element) -> Iterator[Fault]:
    """Check an OpenSearch description."""
    for name, longest in (("ShortName", 16), ("Description", 1024)):
        if not 0 < len(text(root, name, OPENSEARCH)) <= longest:
            yield Fault(4, root, f"OpenSearch needs a `{name}` of 1 to {longest} characters.")
    for url in children(root, "Url", OPENSEARCH):
        if not (is_http(attribute(url, "template")) and url.get("type")):
            yield Fault(4, url, "A `Url` needs a `type`, and an absolute address as `template`.")
    if not _templates(root, "self", media.OPENSEARCH):
        yield Fault(40, root, f'There is no `Url` with rel="self" and type="{media.OPENSEARCH}".')
    if not any("searchTerms" in _parameters(e) for e in _templates(root, "results", "text/html")):
        message = 'There is no `Url` with rel="results", type="text/html" and {searchTerms}.'
        yield Fault(41, root, message)
    describing = _templates(root, "describedby", media.ATOM)
    if not any(_parameters(each).issuperset(_DESCRIBE) for each in describing):
        message = f'There is no `Url` with rel="describedby", type="{media.ATOM}" and the'
        yield Fault(42, root, f"{message} parameters {', '.join(_DESCRIBE)}.")
    queries = [each.partition("?")[2] for each in _templates(root, "results")]
    if not any(_parameters(each).issuperset(_GET) for each in queries):
        message = f'There is no `Url` with rel="results" and the parameters {", ".join(_GET)}'
        yield Fault(43, root, f"{message} in its query string.")
    if not examples(root):
        yield Fault(44, root, 'There is no `Query` with role="example". Add one for each dataset.')
    for query in examples(root):
        for namespace, name in ((DLS, CODE), (DLS, "crs"), ("", "language")):
            if not attribute(query, namespace + name):
                yield Fault(44, query, f"An example `Query` has no `{name}`. Add that attribute.")
    if not languages(root):
        yield Fault(45, root, "There is no `Language`. Add one for each, the default first.")


def examples(root: Element) -> list[Element]:
    """List the example queries."""
    return [each for each in children(root, "Query", OPENSEARCH) if each.get("role") == "example"]


def languages(root: Element) -> set[str]:
    """Return the languages that a description lists."""
    return {(each.text or "").strip() for each in children(root, "Language", OPENSEARCH)} - {""}


def _templates(root: Element, relation: str, media_type: str | None = None) -> list[str]:
    return [
        attribute(url, "template")
        for url in children(root, "Url", OPENSEARCH)
        if relation in url.get("rel", "results").split() and media_type in (None, url.get("type"))
    ]


def _parameters(template: str) -> set[str]:
    """Return the names of a template's placeholders, without their prefixes."""
    return set(re.findall(r"\{(?:[\w.-]+:)?(\w+)\??\}", template))
