"""Decide how much of each dataset the output holds."""

from collections import defaultdict
from collections.abc import Mapping

from catalog.model.document import DatasetKey
from catalog.model.entry import DatasetEntry
from catalog.model.findings import Finding, Severity
from catalog.model.vocabulary import OPEN_ACCESS, SHARES
from catalog.pipeline.building import pairing
from catalog.pipeline.building.assign_ids import Share
from catalog.pipeline.building.cache import LayerSummary, ScanSummary
from catalog.pipeline.inventory import Inventory
from catalog.pipeline.withholding import whole_file_withheld


def is_stricter(one: str, other: str) -> bool:
    """Tell whether one share gives out less than another."""
    return SHARES.index(one) > SHARES.index(other)


class Sharing:
    """Decides the shares of a delivery's layers, and collects what there is to say about them.

    Args:
        inventory: The delivery.
        earlier: The entries that the folder has for its layers.
        withheld: The datasets that stay withheld if they are delivered again, under any path.
    """

    def __init__(
        self,
        inventory: Inventory,
        earlier: Mapping[DatasetKey, DatasetEntry],
        withheld: list[DatasetEntry],
    ) -> None:
        self.inventory, self.earlier = inventory, earlier
        self.findings: list[Finding] = []
        self.doubts: dict[DatasetKey, str] = {}
        self._withheld = {entry.identity.id for entry in withheld}
        self._lookalikes = defaultdict(list)  # by file name, and by checksum
        for entry in withheld:
            self._lookalikes[pairing.file_name(entry.key)].append(entry)
            self._lookalikes[entry.content or "", entry.layer].append(entry)

    def decide(self, path: str, scan: ScanSummary) -> list[Share]:
        """Decide the share of each layer of a dataset."""
        shares = [self._of_layer(path, layer, scan) for layer in scan.layers]
        levels = {share.level for share in shares}
        for name in scan.unread:  # One that could not be read may be the one that must not go out.
            earlier = self.earlier.get((path, name))
            levels.add(self._configured((path, name), earlier))
            levels.add(earlier.share if earlier else "data")
        if levels <= {"data"}:
            return [share._replace(carries_file=True) for share in shares]
        pairs = zip(scan.layers, shares, strict=True)
        exposed = [layer.layer or "" for layer, share in pairs if share.level == "data"]
        if exposed:
            self.findings.append(whole_file_withheld(path, exposed))
        return shares

    def _of_layer(self, path: str, layer: LayerSummary, scan: ScanSummary) -> Share:
        key = path, layer.layer
        earlier = self.earlier.get(key)
        stated = self._stated(key, earlier)
        if stated:
            return Share(stated)

        def report(rule: str, message: str, severity: Severity = "warning") -> None:
            self.findings.append(Finding(rule, severity, path, message))

        name = f'the layer "{layer.layer}" of this file' if len(scan.layers) > 1 else "this dataset"
        access = self._stated_access(key, earlier)
        level = self._by_access(key, access, layer.restricted)
        default = self.inventory.config.defaults.share or "data"  # It never opens anything.
        before = None if access == OPEN_ACCESS else self._withheld_before(key, layer)
        if is_stricter(default, level) and not (before and is_stricter(before.share, default)):
            return Share(default)
        if before and is_stricter(before.share, level):
            message = (
                f'The catalogue withholds {name}, as "{before.identity.id}", so the data stays '
                'withheld. To release the data, set share = "data" for it in catalog.toml.'
            )
            report("metadata.share", message)
            return Share(before.share, is_kept=True)
        if level != "data" and earlier and earlier.share_inherited:
            message = (
                f"Access to {name} is restricted, but release 1.0.0 put its data here, so the "
                'data stays. Set share = "metadata" in catalog.toml to withdraw the data, or '
                '"data" to keep it.'
            )
            report("metadata.share", message)
            return Share("data", inherited=True)
        if level != "data":
            message = f"Access to {name} is restricted, so only its metadata is written. "
            report("data.withheld", f"{message}`share` in catalog.toml changes that.", "info")
            return Share(level)
        if access or not (scan.terms_unread or layer.access_unclear):
            return Share("data")

        if scan.terms_unread:
            reason = "The record of this dataset cannot be read, and may restrict access."
            remedy = "Repair the record, or set `access` or `share` in catalog.toml."
        else:
            reason = (
                "The record of this dataset says something about access that was not understood."
            )
            remedy = "Set `access` or `share` in catalog.toml."
        if earlier and earlier.share == "data":
            self.doubts[key] = reason
            report(
                "metadata.share",
                f"{reason} The dataset's data is in the catalogue already, so it stays. {remedy}",
            )
            return Share("data")
        report("metadata.share", f"{reason} So the dataset's data is withheld. {remedy}")
        return Share("metadata")

    def _withheld_before(self, key: DatasetKey, layer: LayerSummary) -> DatasetEntry | None:
        """Find the withheld dataset that this layer is, or may be under another name or path."""
        earlier = self.earlier.get(key)
        if earlier:
            return earlier if earlier.identity.id in self._withheld else None
        found = list(self._lookalikes.get((layer.content, layer.layer), ()))
        for entry in self._lookalikes.get(pairing.file_name(key), ()):
            if entry.key == key or pairing.may_be_one_place(layer.box, entry.box):
                found.append(entry)
        return max(found, key=lambda entry: SHARES.index(entry.share), default=None)

    def _stated(self, key: DatasetKey, earlier: DatasetEntry | None) -> str | None:
        """Return the share that this build's configuration gives, or else an earlier edit."""
        edited = earlier.share if earlier and earlier.edited_share else None
        return self.inventory.config.settings(*key).share or edited

    def _stated_access(self, key: DatasetKey, earlier: DatasetEntry | None) -> str | None:
        edited = earlier.edited_access if earlier else None
        return self.inventory.config.settings(*key).access or edited

    def _by_access(self, key: DatasetKey, access: str | None, delivered: bool | None) -> str:
        """Derive the share from access. `delivered` is whether its own terms restrict it."""
        match = self.inventory.matches.get(key)
        if access:
            is_restricted = access != OPEN_ACCESS
        elif delivered is not None:
            is_restricted = delivered
        else:
            of_product = match.layer.access if match else None
            last_resort = of_product or self.inventory.config.defaults.access
            is_restricted = last_resort not in (None, OPEN_ACCESS)
        return "metadata" if is_restricted else "data"

    def _configured(self, key: DatasetKey, earlier: DatasetEntry | None) -> str:
        access = self._stated_access(key, earlier)
        levels = (
            self._by_access(key, access, None),
            self.inventory.config.defaults.share or "data",
        )
        return self._stated(key, earlier) or max(levels, key=SHARES.index)

    def is_stricter_now(self, entry: DatasetEntry) -> bool:
        """Tell whether `catalog.toml` now withholds more of a dataset that cannot be read."""
        if entry.share_inherited and not self._stated(entry.key, entry):
            return False
        return is_stricter(self._configured(entry.key, entry), entry.share)
