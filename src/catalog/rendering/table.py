"""Run the rows of the table of outputs for one dataset, one collection or the root."""

import pkgutil
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from catalog.config.wording import Wording
from catalog.describe.missing_keys import explained_rules
from catalog.model.about import About
from catalog.model.document import RecordState
from catalog.model.findings import Finding
from catalog.model.record import Record
from catalog.model.series import Overview, Series
from catalog.model.vocabulary import LOCATOR
from catalog.output.outputs import Output
from catalog.rendering import assets
from catalog.validators.inspire import leniently
from catalog.writers.iso.record import stamp

S = TypeVar("S", Record, Series, Overview)
Content = bytes | Iterator[bytes]


@dataclass
class Rendering(Generic[S]):
    """The files of one scope, as its rows are run.

    Attributes:
        subject: What the writers are given. It gains an asset for each file that is one.
        folder: The scope's folder, with a closing slash unless it is the root.
        names: The values of the placeholders in the rows' paths.
        record: The state of its ISO record: the earlier one, until the record is rendered.
        kept: Files that stand in place of rendered ones, by their names.
    """

    subject: S
    say: Wording
    folder: str
    names: Mapping[str, str]
    record: RecordState = field(default_factory=RecordState)
    kept: Mapping[str, bytes] = field(default_factory=dict)
    files: dict[str, Content] = field(default_factory=dict)
    _made: dict[str, tuple[Output, str, bytes]] = field(default_factory=dict)  # by key

    def run(self, output: Output) -> None:
        """Render one row."""
        name = output.path.format_map(self.names)
        content: Any = None
        if output.copy_of:
            content = self._made[output.copy_of][2]
        elif name in self.kept:
            content = self.kept[name]
        elif output.writer:
            content = pkgutil.resolve_name(output.writer)(self.subject)
            if output.key == "metadata":
                content, self.record = stamp(content, self.record)
        if content is None:
            return
        if "*" in output.path:
            self.files |= {self.folder + name: data for name, data in content.items()}
            for name, data in content.items() if output.roles else ():
                self._add_asset(replace(output, key=name.rpartition(".")[0]), name, data)
            return
        path = name[1:] if name.startswith("/") else self.folder + name
        if output.roles and not isinstance(content, bytes):
            content = b"".join(content)
        self.files[path] = content
        if isinstance(content, bytes):
            self._made[output.key] = output, path, content
        if output.roles:
            self._add_asset(output, name, content)

    def _add_asset(self, output: Output, name: str, content: bytes) -> None:
        asset = assets.of_output(output, name, content, self.say)
        self.subject = replace(self.subject, assets=(*self.subject.assets, asset))

    def validate(self, about: About, has_box: bool, base_url: str | None) -> list[Finding]:
        """Validate the files, leaving out the failures that another warning explains."""
        explained = explained_rules(about) | {"stac.not-checked"}
        if not has_box:
            explained.add("inspire.C.19")
        if base_url and not LOCATOR.match(base_url):
            explained.add("inspire.1.8")
        findings = []
        for output, path, data in self._made.values():
            if output.validator:
                findings += pkgutil.resolve_name(output.validator)(data, path)
        # An extension's missing schema is a warning, and is never hidden.
        return [
            leniently(e) for e in findings if e.rule not in explained or e.severity == "warning"
        ]
