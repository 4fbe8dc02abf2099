"""What a build does to the datasets that the folder held, and that its delivery does not have."""

from collections.abc import Iterator

from catalog.config.settings import Override
from catalog.io.text import counted, some
from catalog.model.entry import DatasetEntry
from catalog.model.findings import Finding
from catalog.parallel.pool import WorkerPool
from catalog.pipeline.building.plan import Plan
from catalog.pipeline.building.sharing import is_stricter
from catalog.pipeline.config_files import CONFIG
from catalog.pipeline.inventory import Inventory, unused_rule
from catalog.pipeline.store import Store


def drop(store: Store, plan: Plan, inventory: Inventory) -> list[Finding]:
    """Remove the datasets that the plan does not have, and name each of them."""
    staying = {each.id for each in plan.identities.values()}
    staying |= {entry.identity.id for entry in (*plan.kept, *plan.hidden)}
    contents = {item.summary.content for item in plan.items}
    findings = []
    for name in sorted(store.datasets.keys() - staying):
        dataset, delivery = store.datasets[name], store.history.deliveries.get(name)
        remedy = "To keep what a folder holds, build with --add."
        if dataset.entry.content in contents:
            message = (
                "This build drops the dataset. Its data is in the catalogue under another name."
            )
            findings.append(Finding("data.dropped", "info", name, message))
        elif dataset.entry.checksum and not store.has_a_copy(name):
            message = (
                "This build drops the dataset, and no copy of its data is known, unless one is "
                f"published. {remedy} If the dataset is published, `catalog pull` brings it back."
            )
            findings.append(Finding("data.dropped", "warning", name, message))
        elif delivery != inventory.source.location:
            message = f"This build drops the dataset, which came from another delivery. {remedy}"
            findings.append(Finding("data.dropped", "warning", name, message))
        else:
            message = "This build drops the dataset, which has left the delivery."
            findings.append(Finding("data.dropped", "info", name, message))
        store.remove(name)
        store.history.unnamed.add(name)
    return findings


def withhold(store: Store, plan: Plan, inventory: Inventory, workers: WorkerPool) -> list[Finding]:
    """Apply the build's withholding rules to the datasets that `--add` keeps.

    Top-level keys are for this delivery. They reach only an earlier dataset at one of its paths.
    """
    if not plan.kept:
        return []
    # Editing loads numpy, which a rebuild that has nothing to do should not wait for.
    from catalog.pipeline.editing.apply import apply_requests
    from catalog.pipeline.editing.request import Request

    config, paths = inventory.config, {dataset.path for dataset in inventory.datasets}
    requests, unnamed = {}, set()
    for entry in plan.kept:
        if entry in plan.unreadable or entry.identity.id not in store.datasets:
            continue
        settings = config.settings(*entry.key)
        keys = {key: getattr(settings, key) for key in ("access", "share")}
        if entry.source not in paths:
            keys = {key: value for key, value in keys.items() if key in settings.model_fields_set}
        keys = {key: value for key, value in keys.items() if value}
        stated = Override.model_construct(**keys)
        if stated.withholds and is_stricter(stated.share or "metadata", entry.share):
            requests[entry.identity.id] = Request(CONFIG)
            requests[entry.identity.id].add_keys(keys | {"share": stated.share or "metadata"})
            if not _is_named(entry, inventory):
                unnamed.add(entry.identity.id)
    if not requests:
        return []
    findings = apply_requests(store, requests, workers).findings
    store.history.unnamed |= unnamed
    message = (
        "This dataset is from an earlier delivery, and this build's configuration withholds it "
        "too. `catalog publish --delete` takes its data offline."
    )
    return findings + [Finding("data.withheld", "warning", name, message) for name in requests]


def _is_named(entry: DatasetEntry, inventory: Inventory) -> bool:
    """Tell whether a withholding rule has a dataset's own file name, and no wildcard for it."""
    name = entry.source.rpartition("/")[2].casefold()
    for _, rule, _ in inventory.config.fitting(entry.source):
        if rule.withholds and (rule.match or "").rpartition("/")[2].casefold() == name:
            return True
    return False


def rules_for_them(plan: Plan, inventory: Inventory, findings: list[Finding]) -> list[Finding]:
    """Correct the warnings about rules that fit no file of the delivery, but an earlier one."""
    config, paths = inventory.config, [dataset.path for dataset in inventory.datasets]
    earlier = [entry.source for entry in (*plan.kept, *plan.hidden)]
    unused_here = config.unused(paths) if earlier else []
    if not unused_here:
        return findings
    unused = config.unused([*paths, *earlier])
    for row, rule in unused_here:
        warning = unused_rule(config, row, rule)
        if (row, rule) in unused or warning not in findings:
            continue
        findings = [each for each in findings if each != warning]
        if not rule.withholds:
            message = (
                f'"{rule.pattern or rule.match}" fits only datasets of earlier deliveries, which '
                "a build does not describe again. Apply the rule with `catalog edit OUT --config`."
            )
            findings.append(Finding(warning.rule, "warning", warning.path, message, row))
    return findings


def newly_deprecated(store: Store, plan: Plan) -> Iterator[Finding]:
    """Name each kept dataset that was the latest version of its tile, and no longer is."""
    earlier = _latest_ranks([*plan.kept, *plan.paired.values()])
    now = _latest_ranks(store.entries())
    for entry in plan.kept:
        place = entry.place
        if place and earlier[place.version_of] == place.rank < now.get(place.version_of, ()):
            message = (
                "This delivery has a newer version of this dataset, so the older version is now "
                "deprecated."
            )
            yield Finding("data.deprecated", "info", entry.identity.id, message)


def _latest_ranks(entries: list[DatasetEntry]) -> dict[str | None, tuple[int, ...]]:
    places = sorted((entry.place for entry in entries if entry.place), key=lambda each: each.rank)
    return {place.version_of: place.rank for place in places}


def keys_that_miss_them(
    store: Store, plan: Plan, inventory: Inventory, has_own_config: bool
) -> Iterator[Finding]:
    """Warn of a top-level contact or licence that is new to the catalogue, as it misses them."""
    names = [entry.identity.id for entry in plan.kept if entry not in plan.unreadable]
    summaries = [store.datasets[name].summary for name in names if name in store.datasets]
    abouts = [store.common[key].about for key in {each.common for each in summaries if each}]
    if not abouts:
        return
    config, keys = inventory.config, []
    publisher = config.about_catalogue().publisher
    known = {(party.organisation, party.email) for about in abouts for party in about.parties}
    if publisher and (publisher.organisation, publisher.email) not in known:
        keys.append("contact")
    # A delivery's own licence is seldom meant for the others.
    licence = config.settings("").about().license if has_own_config and config.license else None
    if licence and licence not in {about.license for about in abouts}:
        keys.append("license")
    if keys:
        message = (
            f"The configuration's {' and '.join(keys)} did not reach "
            f"{counted(len(names), 'dataset')} of earlier deliveries ({some(sorted(names))}). If "
            "that was meant, run `catalog edit OUT --config` with that configuration."
        )
        path = inventory.configuration.path or CONFIG
        yield Finding("metadata.not-applied", "warning", path, message)
