"""Write the items, collections and root that are out of date."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib.util import find_spec

from catalog.io import resources
from catalog.io.text import digest
from catalog.model import dates
from catalog.model.findings import CatalogError, Finding
from catalog.model.record import CommonProperties, Identity
from catalog.output import layout, state
from catalog.output.holdings import Key
from catalog.parallel.deferred import Deferred
from catalog.parallel.failure import Failure
from catalog.parallel.pool import WorkerPool
from catalog.pipeline.build.cache import Index, StepResult
from catalog.pipeline.build.plan import Plan
from catalog.pipeline.build.tasks import CollectionTask, Context, ItemTask, RootTask


@dataclass
class Update:
    """Brings the output up to date, from the `old` index into the `new` one."""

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

    def _is_fresh(self, step: StepResult | None, key: str) -> bool:
        return bool(step and step.key == key and not self.force and self._is_intact(step))

    def _is_intact(self, step: StepResult) -> bool:
        return all(state.is_intact(self.context.root, *each) for each in step.files.items())

    def items(self) -> None:
        """Write the items whose sources or files have changed."""
        write = Deferred[tuple[StepResult, CommonProperties]](
            f"{__package__}.item", "write_item", (self.context,)
        )
        for task, result in self.workers.map("Writing", write, list(self._stale())):
            path = task.dataset.path
            if isinstance(result, Failure):
                self.findings.append(result.finding(path))
                self.kept[path, self.new.scans[path].layers[task.position].layer] = task.identity
                continue
            step, common = result
            assert step.member
            self.new.items[task.identity.id] = step
            self.new.common[step.member.common] = common
            self.written.add(path)
        self.findings += (f for step in self.new.items.values() for f in step.findings)
        for key, identity in self.kept.items():
            self._keep(key, identity)
        self.new.items = dict(sorted(self.new.items.items()))
        used = {step.member.common for step in self.new.items.values() if step.member}
        self.new.common = {k: self.new.common.get(k) or self.old.common[k] for k in sorted(used)}

    def _stale(self) -> Iterator[ItemTask]:
        for item in self.plan.items:
            identity, scanned = self.plan.identities[item.key], self.new.scans[item.dataset.path]
            title = self.plan.groups[identity.collection].about.title or identity.collection
            texts = (item.summary.title, *item.summary.codes)
            shared = tuple(text for text in texts if text and text in self.plan.shared)
            places = [file.location for file in item.dataset.files.values()]
            key = digest(
                self._setting,
                scanned.key,
                scanned.stored,
                places,
                identity,
                title,
                shared,
                item.share,
            )
            step = self.old.items.get(identity.id)
            if step and self._is_fresh(step, key):
                self.new.items[identity.id] = step
            else:
                known = step.files if step else {}
                yield ItemTask(
                    key, item.dataset, item.position, identity, title, shared, known, item.share
                )

    def _keep(self, key: Key, identity: Identity) -> None:
        """What was built before stays, so that it does not vanish from a bucket or CSW."""
        step = self.old.items.get(identity.id)
        if step and layout.item_json(identity.collection, identity.id) in step.files:
            self.new.items[identity.id] = step
            message = (
                "Its outputs from an earlier build were kept. "
                "Repair it, or remove it to withdraw them."
            )
            self.findings.append(Finding("data.kept", "warning", key[0], message))

    def collections(self) -> None:
        """Write the collections whose items or files have changed."""
        members, parents = defaultdict(list), {}
        for identity in (self.plan.identities | self.kept).values():
            if step := self.new.items.get(identity.id):
                members[identity.collection].append(step)
                parents[identity.collection] = identity.parent
        tasks = []
        for name, steps in members.items():
            group, old = self.plan.groups[name], self.old.collections.get(name)
            key = digest(self._setting, group, parents[name], sorted(each.key for each in steps))
            if old and self._is_fresh(old, key):
                self.new.collections[name] = old
                continue
            listed = sorted((each.member for each in steps if each.member), key=lambda m: m.id)
            common = {member.common: self.new.common[member.common] for member in listed}
            tasks.append(
                CollectionTask(
                    key, name, parents[name], group.about, group.deliberate, listed, common
                )
            )
        write = Deferred[StepResult](
            f"{__package__}.collection", "write_collection", (self.context,)
        )
        for task, result in self.workers.map("Collecting", write, tasks):
            self.new.collections[task.id] = _demand(result, task.id)
        self.new.collections = dict(sorted(self.new.collections.items()))
        self.findings += (f for step in self.new.collections.values() for f in step.findings)

    def root(self, name: str) -> StepResult:
        """Write the root's files, if anything that they show has changed."""
        collections = self.new.collections.values()
        paths = [path for each in (*self.new.items.values(), *collections) for path in each.files]
        placed = {f"{key}.json" for key, r in self.new.items.items() if r.member and r.member.box}
        items = [
            path for path in paths if path.count("/") == 2 and path.rpartition("/")[2] in placed
        ]
        items = items if find_spec("rustac") else []
        key = digest(self._setting, name, [each.key for each in collections], bool(items))
        if self.old.root and self._is_fresh(self.old.root, key):
            return self.old.root
        summaries = [each.summary for each in collections if each.summary]
        task = RootTask(key, name, summaries, list(filter(layout.is_record, paths)), items)
        write = Deferred[StepResult](f"{__package__}.root", "write_root", (self.context,))
        ((_, result),) = self.workers.map("Finishing", write, [task])
        return _demand(result, layout.ROOT)


def _demand(result: StepResult | Failure, name: str) -> StepResult:
    if isinstance(result, Failure):
        raise CatalogError(f"{name} could not be written. {result.message}")
    return result
