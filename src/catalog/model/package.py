"""What `catalog package` did."""

from dataclasses import dataclass

from catalog.model.acceptance import CheckReport
from catalog.model.findings import Report
from catalog.model.json_types import JsonObject


@dataclass(frozen=True, kw_only=True)
class PackageReport(Report):
    """A report with the packaged files, and the check of the delivery that they went into.

    Attributes:
        files: The names of the packaged files and their sidecars. Empty after a refusal.
        check: The check of the whole delivery, whose findings are also among this report's.
            None after a refusal.
    """

    files: tuple[str, ...] = ()
    check: CheckReport | None = None

    def to_dict(self) -> JsonObject:
        """Return the report as `--json` prints it."""
        verdict = self.check.verdict if self.check else None
        return super().to_dict() | {"verdict": verdict, "files": list(self.files)}
