"""What every command learns first: the delivery's datasets, configuration and products."""

import posixpath
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from catalog.config.limits import Limits
from catalog.config.settings import Config, Override, Settings
from catalog.delivery.archive import Unpacker
from catalog.delivery.files import Dataset, File
from catalog.delivery.formats import FORMATS
from catalog.delivery.grouping import group
from catalog.delivery.listing import Source, list_files
from catalog.io.text import suggest
from catalog.model.document import DatasetKey
from catalog.model.findings import Finding
from catalog.pipeline.config_files import (
    CONFIG,
    Configuration,
    Location,
    configure,
    delivered_config,
)
from catalog.products.loading import Product
from catalog.products.match import Match, recognise_mixed, recogniser
from catalog.scanner.job import Job, Options


@dataclass(frozen=True)
class Inventory:
    """A delivery's datasets, with the configuration and products that apply to them."""

    source: Source
    configuration: Configuration
    datasets: list[Dataset]
    files: list[File]  # all that were listed, and the zips that they came in
    findings: list[Finding]
    closed: list[str]  # what could not be listed
    limits: Limits
    matches: dict[DatasetKey, Match | None]  # by the files' names, until their layers are known
    left_out: tuple[DatasetKey, ...] = ()  # files of reference samples

    @property
    def config(self) -> Config:
        """Return the keys of its `catalog.toml` and table."""
        return self.configuration.config

    @property
    def products(self) -> tuple[Product, ...]:
        """Return the known products, the user's own first."""
        return self.configuration.products

    @property
    def used(self) -> tuple[Product, ...]:
        """Return the products that were recognised, in their order."""
        names = {match.product.id for match in self.matches.values() if match}
        return tuple(each for each in self.products if each.id in names)

    def with_layers(self, layers: Mapping[str, Mapping[str | None, str]]) -> "Inventory":
        """Complete the inventory with the kinds of its files' layers, by path and layer."""
        matches = dict(self.matches)
        for dataset in self.datasets:
            kinds = layers.get(dataset.path, {})
            if any(kinds):
                del matches[dataset.path, None]
                found = recognise_mixed(self.products, dataset.stem, kinds)
                matches |= {(dataset.path, name): match for name, match in found.items()}
        used = {
            dataset.files[role].path
            for dataset in self.datasets
            for layer in filter(None, layers.get(dataset.path, ()))
            for role in dataset.layer_records(layer)
        }
        # Those records have turned out to belong to a layer.
        findings = [each for each in self.findings if each.path not in used]
        return replace(self, matches=matches, findings=findings + self._unused_layers(layers))

    def path_of(self, file: Location) -> str | None:
        """Return the path within the delivery of a file that lies there."""
        if self.source.remote:
            _, found, path = str(file).partition(f"{self.source.location}/")
            return path if found else None
        place = Path(file).expanduser().resolve()
        if self.source.folder and place.is_relative_to(self.source.folder):
            return place.relative_to(self.source.folder).as_posix()
        return None

    def without(self, paths: Container[str | None]) -> "Inventory":
        """Drop the datasets at these paths or within them, and the findings about their files."""

        def is_dropped(path: str) -> bool:
            return path in paths or any(str(e) in paths for e in PurePosixPath(path).parents)

        dropped = [each for each in self.datasets if is_dropped(each.path)]
        files = {file.path for each in dropped for file in each.files.values()}
        return replace(
            self,
            datasets=[each for each in self.datasets if not is_dropped(each.path)],
            findings=[e for e in self.findings if not (e.path in files or is_dropped(e.path))],
            matches={key: match for key, match in self.matches.items() if key[0] not in files},
            left_out=tuple(key for key in self.matches if key[0] in files),
        )

    def _unused_layers(self, layers: Mapping[str, Iterable[str | None]]) -> list[Finding]:
        """Warn of keys for a layer that no file has: they may be meant to withhold one."""
        wanted = {
            name: path
            for path, names in layers.items()
            if any(names)
            for name in self.config.layers(path)
        }
        held = {name for names in layers.values() for name in names}
        return [
            Finding(
                "metadata.unused",
                "warning",
                path,
                f'layer = "{name}" fits no layer. {suggest(name, filter(None, layers[path]))}',
            )
            for name, path in wanted.items()
            if name not in held
        ]

    def with_milder_errors(
        self, findings: Iterable[Finding], has_result: bool, *, building: bool = False
    ) -> list[Finding]:
        """Turn errors into warnings for files in the formats that yield to others."""
        # A product that cannot be read is no acceptable delivery, in any format.
        known = set() if building else {path for (path, _), match in self.matches.items() if match}
        mild = {each.path for each in self.datasets if each.yields and has_result} - known
        unwanted = {path for path in mild if self.config.settings(path).share == "nothing"}
        return [
            replace(each, severity="warning")
            if each.path in mild and each.severity == "error" and each.rule.startswith("data.")
            else each
            for each in findings
            if each.path not in unwanted
        ]

    def jobs(self, datasets: list[Dataset], cores: int) -> list[Job]:
        """Make scan jobs, the largest first, each with threads in proportion to its bytes.

        The last ones have at least two, for the cores that fall idle as the others end.
        """
        total, jobs = sum(dataset.size for dataset in datasets) or 1, []
        for position, each in enumerate(sorted(datasets, key=lambda each: -each.size)):
            least = min(cores, 2) if position >= len(datasets) - cores else 1
            threads = min(max(round(cores * each.size / total), least), 16)
            jobs.append(replace(self.job(each), threads=threads))
        return jobs

    def job(self, dataset: Dataset) -> Job:
        """Make the scan job for one dataset."""
        layers = self.config.layers(dataset.path) if FORMATS[dataset.format].layered else []
        return Job(
            dataset,
            _options(self.config.settings(dataset.path), dataset),
            {name: _options(self.config.settings(dataset.path, name), dataset) for name in layers},
            self.limits,
        )


def _options(settings: Settings, dataset: Dataset) -> Options:
    has_dbase = {"dbf", "vat"} & dataset.files.keys()
    return Options(settings.crs, settings.encoding if has_dbase else None, settings.footprint)


@contextmanager
def temporary_inventory(
    delivery: Location, config: Location | None, limits: Limits
) -> Iterator[Inventory]:
    """Take an inventory that leaves nothing behind: zips are unpacked in a temporary folder."""
    with TemporaryDirectory(prefix="catalog-", ignore_cleanup_errors=True) as scratch:
        yield take_inventory(Source.of(delivery), config, Unpacker(Path(scratch), limits))


def take_inventory(
    source: Source,
    config_path: Location | None,
    unpacker: Unpacker,
    as_delivered: Callable[[list[File]], list[File]] = list,
) -> Inventory:
    """List a delivery, read its configuration and recognise its products."""
    listing = list_files(source, unpacker)
    files = as_delivered(listing.files)
    configuration = configure(config_path, files, unpacker.limits)
    config, findings = configuration.config, list(configuration.findings)
    beside = posixpath.dirname(delivered_config(files) or "")
    tables = {posixpath.join(beside, name or "") for name in (config.table, config.field_table)}
    rules = (config, *config.rules().values())
    attached = {posixpath.basename(name) for rule in rules for name in rule.attach}
    attached.add(posixpath.basename(config.site.logo or ""))
    datasets, unused = group([each for each in files if each.path not in tables], attached)
    datasets = _one_for_each_path(datasets, unused)
    if source.only:
        datasets = [each for each in datasets if each.path == source.only]
        findings += [each for each in listing.findings if each.path == source.only]
    else:
        findings += listing.findings + unused
        for row, rule in config.unused(dataset.path for dataset in datasets):
            findings.append(unused_rule(config, row, rule))
    if not datasets:
        message = (
            "The delivery holds no raster or vector file in a format that is read. Check the path."
        )
        findings.append(Finding("data.none", "error", source.only or ".", message))
    if source.only:
        files = [file for each in datasets for file in each.files.values() if file.location]
    recognise = recogniser(configuration.products)
    return Inventory(
        source,
        configuration,
        datasets,
        [*listing.archives, *files],
        findings,
        listing.closed,
        unpacker.limits,
        {(each.path, None): recognise(each.stem, each.kind) for each in datasets},
    )


def _one_for_each_path(datasets: list[Dataset], findings: list[Finding]) -> list[Dataset]:
    """Keep the first dataset at each path, by which datasets are known from here on."""
    found: dict[str, Dataset] = {}
    for dataset in datasets:
        if found.setdefault(dataset.path, dataset) is not dataset:
            message = "Two datasets have this path, and the second was skipped. Rename one."
            findings.append(Finding("data.skipped", "warning", dataset.path, message))
    return list(found.values())


def unused_rule(config: Config, row: int | None, rule: Override) -> Finding:
    """Warn that a `[[dataset]]`, or the row with this number, fits no file of the delivery."""
    key = "pattern" if rule.pattern else "match"
    message = (
        f'{key} = "{rule.pattern or rule.match}" fits no dataset. Correct or remove that entry.'
    )
    return Finding("metadata.unused", "warning", (row and config.table) or CONFIG, message, row)
