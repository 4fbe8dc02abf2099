"""Write the items, collections and root that are out of date."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib.util import find_spec

from catalog.io import resources
from catalog.io.text import digest
from catalog.model import dates
from catalog.model.findings import CatalogError, Finding
from catalog.model.record import Identity, Traits
from catalog.output import layout, state
from catalog.output.identities import Key
from catalog.parallel.deferred import Deferred
from catalog.parallel.failure import Failure
from catalog.parallel.pool import WorkerPool
from catalog.pipeline.build.cache import Index, Receipt
from catalog.pipeline.build.plan import Plan
from catalog.pipeline.build.tasks import CollectionTask, Context, ItemTask, RootTask


@dataclass
class Writing:
    context: Context
    plan: Plan
    workers: WorkerPool
    old: Index
    new: Index
    force: bool
    findings: list[Finding] = field(default_factory=list)
    written: set[str] = field(default_factory=set)  # paths in the delivery

    def __post_init__(self) -> None:
        context = self.context
        self.kept = dict(self.plan.kept)
        self._setting = digest(
            resources.fingerprint(),
            context.config,
            [product.digest for product in context.products],
            (context.root, context.base_url, context.data, dates.source_epoch()),
        )

    def _is_fresh(self, receipt: Receipt | None, key: str) -> bool:
        return bool(receipt and receipt.key == key and not self.force and self._is_intact(receipt))

    def _is_intact(self, receipt: Receipt) -> bool:
        return all(state.is_intact(self.context.root, *each) for each in receipt.files.items())

    def items(self) -> None:
        write = Deferred[tuple[Receipt, Traits]](
            f"{__package__}.item", "write_item", (self.context,)
        )
        for task, result in self.workers.map("Writing", write, list(self._stale())):
            path = task.dataset.path
            if isinstance(result, Failure):
                self.findings.append(result.finding(path))
                self.kept[path, self.new.scans[path].briefs[task.position].layer] = task.identity
                continue
            receipt, traits = result
            assert receipt.member
            self.new.items[task.identity.id] = receipt
            self.new.traits[receipt.member.traits] = traits
            self.written.add(path)
        self.findings += (f for receipt in self.new.items.values() for f in receipt.findings)
        for key, identity in self.kept.items():
            self._keep(key, identity)
        self.new.items = dict(sorted(self.new.items.items()))
        used = {receipt.member.traits for receipt in self.new.items.values() if receipt.member}
        self.new.traits = {k: self.new.traits.get(k) or self.old.traits[k] for k in sorted(used)}

    def _stale(self) -> Iterator[ItemTask]:
        for claim in self.plan.claims:
            identity, scanned = self.plan.identities[claim.key], self.new.scans[claim.dataset.path]
            title = self.plan.groups[identity.collection].about.title or identity.collection
            texts = (claim.brief.title, *claim.brief.codes)
            shared = tuple(text for text in texts if text and text in self.plan.shared)
            places = [file.location for file in claim.dataset.files.values()]
            key = digest(
                self._setting, scanned.key, scanned.stored, places, identity, title, shared
            )
            receipt = self.old.items.get(identity.id)
            if receipt and self._is_fresh(receipt, key):
                self.new.items[identity.id] = receipt
            else:
                known = receipt.files if receipt else {}
                yield ItemTask(key, claim.dataset, claim.position, identity, title, shared, known)

    def _keep(self, key: Key, identity: Identity) -> None:
        """What was built before stays, so that it does not vanish from a bucket or CSW."""
        receipt = self.old.items.get(identity.id)
        if receipt and layout.item_json(identity.collection, identity.id) in receipt.files:
            self.new.items[identity.id] = receipt
            message = (
                "Its outputs from an earlier build were kept. "
                "Repair it, or remove it to withdraw them."
            )
            self.findings.append(Finding("data.kept", "warning", key[0], message))

    def collections(self) -> None:
        members, parents = defaultdict(list), {}
        for identity in (self.plan.identities | self.kept).values():
            if receipt := self.new.items.get(identity.id):
                members[identity.collection].append(receipt)
                parents[identity.collection] = identity.parent
        tasks = []
        for name, receipts in members.items():
            group, old = self.plan.groups[name], self.old.collections.get(name)
            key = digest(self._setting, group, parents[name], sorted(each.key for each in receipts))
            if old and self._is_fresh(old, key):
                self.new.collections[name] = old
                continue
            listed = sorted((each.member for each in receipts if each.member), key=lambda m: m.id)
            traits = {member.traits: self.new.traits[member.traits] for member in listed}
            tasks.append(
                CollectionTask(
                    key, name, parents[name], group.about, group.deliberate, listed, traits
                )
            )
        write = Deferred[Receipt](f"{__package__}.collection", "write_collection", (self.context,))
        for task, result in self.workers.map("Collecting", write, tasks):
            self.new.collections[task.id] = _demand(result, task.id)
        self.new.collections = dict(sorted(self.new.collections.items()))
        self.findings += (f for receipt in self.new.collections.values() for f in receipt.findings)

    def root(self, name: str, findings: tuple[Finding, ...]) -> Receipt:
        collections = self.new.collections.values()
        paths = [path for each in (*self.new.items.values(), *collections) for path in each.files]
        placed = {f"{key}.json" for key, r in self.new.items.items() if r.member and r.member.box}
        items = [
            path for path in paths if path.count("/") == 2 and path.rpartition("/")[2] in placed
        ]
        items = items if find_spec("rustac") else []
        key = digest(self._setting, name, [each.key for each in collections], findings, bool(items))
        if self.old.root and self._is_fresh(self.old.root, key):
            return self.old.root
        cards = [each.card for each in collections if each.card]
        task = RootTask(key, name, cards, list(filter(layout.is_record, paths)), findings, items)
        write = Deferred[Receipt](f"{__package__}.root", "write_root", (self.context,))
        ((_, result),) = self.workers.map("Finishing", write, [task])
        return _demand(result, layout.ROOT)


def _demand(result: Receipt | Failure, name: str) -> Receipt:
    if isinstance(result, Failure):
        raise CatalogError(f"{name} could not be written. {result.message}")
    return result
