"""Give each dataset an id and identifiers, and keep them from build to build."""

import uuid
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from catalog.delivery.files import Dataset
from catalog.io.text import digest, slug
from catalog.model.findings import Finding
from catalog.model.record import Identity
from catalog.output import layout
from catalog.output.identities import Key
from catalog.pipeline.build.cache import Brief


@dataclass(frozen=True)
class Claim:
    dataset: Dataset
    brief: Brief
    position: int  # among the file's layers
    alone: bool  # whether it is the file's only layer
    collection: str

    @property
    def key(self) -> Key:
        return self.dataset.path, self.brief.layer


def collection_id(name: str) -> str:
    return f"{slug(name).replace('.', '-')}-data" if layout.is_reserved(slug(name)) else slug(name)


def assign(
    claims: Sequence[Claim],
    earlier: dict[Key, Identity],
    kept: dict[Key, Identity],
    base_url: str | None,
) -> tuple[dict[Key, Identity], list[Finding]]:
    """`kept` are yesterday's datasets that cannot be read today; what they hold stays theirs."""
    ids = _ids(claims, earlier, kept)
    # A file that moved to another folder has its old id again, and with it its old UUID.
    uuids = {each.id: each.uuid for each in earlier.values()}
    parents = {each.collection: each.parent for each in earlier.values()}
    delivered, findings = _delivered(claims, earlier, kept)
    found = {}
    for claim in claims:
        name = ids[claim.key]
        seed = base_url + name if base_url else repr((claim.key, claim.brief.checksum))
        own = uuids.get(name) or _uuid(seed)
        series = _uuid(f"{base_url or own}{claim.collection}/")
        found[claim.key] = Identity(
            id=name,
            collection=claim.collection,
            identifier=delivered.get(claim.key, own),
            uuid=own,
            parent=parents.setdefault(claim.collection, series),
        )
    return found, findings


def _uuid(seed: str) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_URL, seed))


def _names(claim: Claim) -> list[str]:
    """The ids that it could have, best first."""
    dataset = claim.dataset
    stem = slug(dataset.stem if claim.alone else f"{dataset.stem}-{claim.brief.layer}")
    suffix, folder = dataset.path.rpartition(".")[2].lower(), dataset.main.folder
    endings = [suffix, *([slug(folder, 30), f"{slug(folder, 30)}-{suffix}"] if folder else [])]
    return [
        stem,
        *(f"{stem}-{each}" for each in endings),
        f"{stem.replace('.', '-')}-{digest(claim.key)[:10]}",
    ]


def _ids(
    claims: Sequence[Claim], earlier: dict[Key, Identity], kept: dict[Key, Identity]
) -> dict[Key, str]:
    ids = {claim.key: earlier[claim.key].id for claim in claims if claim.key in earlier}
    taken = {name.casefold() for name in (*ids.values(), *(each.id for each in kept.values()))}
    options = {claim.key: _names(claim) for claim in claims if claim.key not in ids}
    wanted = Counter(name for names in options.values() for name in set(map(str.casefold, names)))
    for key, names in options.items():
        free = (
            name
            for name in names
            if wanted[name.casefold()] == 1
            if name.casefold() not in taken and not layout.is_reserved(name)
        )
        ids[key] = next(free, names[-1])
    return ids


def _delivered(
    claims: Sequence[Claim], earlier: dict[Key, Identity], kept: dict[Key, Identity]
) -> tuple[dict[Key, str], list[Finding]]:
    """The delivered file identifiers that can be used. A shared one stays with whoever had it."""
    claimants = defaultdict(list)
    for claim in claims:
        if claim.alone and (identifier := (claim.brief.identifier or "").strip()):
            claimants[identifier].append(claim.key)
    present = {*kept, *(claim.key for claim in claims)}
    holders = {
        code: key
        for key, each in earlier.items()
        if key in present
        for code in ((each.uuid, each.identifier) if key in kept else (each.uuid,))
    }
    usable, findings = {}, []
    for identifier, keys in claimants.items():
        had = (key for key in keys if key in earlier and earlier[key].identifier == identifier)
        holder = holders.get(identifier) or next(had, keys[0] if len(keys) == 1 else None)
        for key in keys:
            if key == holder:
                usable[key] = identifier
            else:
                message = (
                    f"Its record's fileIdentifier \"{identifier}\" is another dataset's too, so it "
                    "was given its own. Give each delivered record a different one."
                )
                findings.append(
                    Finding("metadata.duplicate-identifier", "warning", key[0], message)
                )
    return usable, findings
