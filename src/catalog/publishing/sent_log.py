"""What we have sent to one destination. Nothing else is ever deleted there."""

import json
from contextlib import suppress
from pathlib import Path

from catalog.io.text import digest
from catalog.model.json_types import JsonObject
from catalog.output import layout, state


class SentLog:
    """What one destination was sent: a state file, and a log so that a kill forgets nothing."""

    def __init__(self, root: Path, *destination: str) -> None:
        self._file = root / layout.STATE / "published" / f"{digest(*destination)}.json"
        self._log = self._file.with_suffix(".log")
        found = state.load(self._file).get("sent")
        self.sent: JsonObject = found if isinstance(found, dict) else {}
        for line in self._log.read_bytes().splitlines() if self._log.exists() else ():
            with suppress(ValueError, TypeError):
                self._apply(json.loads(line))

    def _apply(self, changes: JsonObject) -> None:
        self.sent |= changes
        for name in (name for name in changes if changes[name] is None):
            del self.sent[name]

    def note(self, changes: JsonObject) -> None:
        """Record what is now at each name; None for nothing."""
        self._log.parent.mkdir(exist_ok=True)
        with self._log.open("a", encoding="ascii") as log:
            log.write(f"\n{json.dumps(changes)}")
        self._apply(changes)

    def close(self) -> None:
        """Merge the log into the state file."""
        if self._log.exists():
            state.save(self._file, {"sent": self.sent})
            self._log.unlink()
