"""Find the datasets to package, and the configuration that describes them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from catalog.config import patterns
from catalog.config.settings import Config, Override
from catalog.delivery.archive import Unpacker
from catalog.delivery.files import File
from catalog.delivery.listing import Source
from catalog.model.findings import Finding, UsageError
from catalog.packager.inputs import Input
from catalog.pipeline.config_files import CONFIG, Location
from catalog.pipeline.inventory import Inventory, take_inventory
from catalog.products.loading import Product
from catalog.products.match import recogniser

_READING_KEYS = {"crs", "encoding"}  # They are about the source's files, and not about ours.


def confirm_apart(source: Source, delivery: Path) -> None:
    """Raise `UsageError` unless the source is local, and would be no part of the delivery."""
    if source.remote:
        raise UsageError(
            f"{source.location} is in a bucket. Download the source, and package the copy."
        )
    if Path(source.location).is_relative_to(delivery):
        raise UsageError(
            f"{delivery} is or holds the source, which is never changed. Give -o another folder."
        )


def list_source(
    source: Source, delivery: Path, config: Location | None, unpacker: Unpacker
) -> Inventory:
    """List the source, less a delivery that lies inside it."""
    prefixes: tuple[str, ...] = ()
    if source.folder and delivery.is_relative_to(source.folder):
        prefixes = (delivery.relative_to(source.folder).as_posix() + "/",)

    def without_delivery(files: list[File]) -> list[File]:
        return [file for file in files if not file.path.startswith(prefixes)]

    beside = (source.folder or Path(source.location).parent) / CONFIG
    for candidate in (beside, delivery / CONFIG):
        if not config and candidate.is_file():
            config = candidate
    inventory = take_inventory(source, config, unpacker, without_delivery)
    findings = [
        each
        for each in inventory.findings
        if not each.path.startswith(prefixes) and each.rule != "metadata.unused"
    ]
    # Only data is taken from the source, so nothing needs to be said of its other files.
    return replace(inventory, findings=[each for each in findings if each.severity != "info"])


def choose_inputs(
    inventory: Inventory, product: Product, layer: str | None
) -> tuple[list[Input], list[Finding]]:
    """Take the datasets of the product's kind, and say which are passed over."""
    root = inventory.source.folder or Path(inventory.source.location)
    kinds = {dataset.kind for dataset in inventory.datasets}
    inputs, findings = [], []
    for dataset in inventory.datasets:
        # A GeoPackage may hold rasters, and is tried if nothing else does.
        may_fit = dataset.format == "geopackage" and product.layer.kind not in kinds
        if dataset.kind == product.layer.kind or may_fit:
            inputs.append(Input(inventory.job(dataset), root, layer))
        else:
            message = (
                f"This dataset is not {product.layer.kind} data, which {product.id} needs, so it "
                "was not packaged."
            )
            findings.append(Finding("data.skipped", "info", dataset.path, message))
    if inventory.datasets and not inputs:
        message = (
            f"The source holds no {product.layer.kind} data, as {product.id} needs. Check "
            "--product."
        )
        findings = [Finding("data.none", "error", inventory.source.only or ".", message)]
    return inputs, findings


def describing_config(config: Config, inputs: Sequence[Input]) -> tuple[Config, list[Finding]]:
    """Adapt the source's configuration to the packaged files.

    A `[[dataset]]` that says the same of every source file holds for every packaged file.
    """
    said: dict[int, list[dict[str, object]]] = {}
    for given in inputs:
        for number, rule, words in config.fitting(given.path):
            if not rule.layer or given.layer in (None, rule.layer):
                keys = patterns.filled(rule.given, words, []) if words else rule.given
                said.setdefault(number, []).append(keys)
    rules, findings = [], []
    for number, rule in config.rules().items():
        found = said.get(number, [])
        if len(found) == len(inputs) and all(keys == found[0] for keys in found):
            rules.append(_for_all(found[0]))
            continue
        rules.append(rule)
        if found and rule.given.keys() - _READING_KEYS:
            message = (
                f'The keys for "{rule.pattern or rule.match}" differ among the source files, '
                "which are joined, so the keys were not used. Give the same keys for all source "
                "files, or for the packaged names."
            )
            findings.append(Finding("metadata.unused", "warning", CONFIG, message))
    # A delivery has its sidecars, whatever a catalogue may show of it.
    rules.append(_for_all({"share": "data", "crs": None, "encoding": "utf-8"}))
    keys = {key: getattr(config, key) for key in Config.model_fields} | {"dataset": tuple(rules)}
    return Config.model_construct(config.model_fields_set | {"dataset"}, **keys), findings


def _for_all(keys: dict[str, object]) -> Override:
    return Override.model_construct(None, **keys, match="*")


def with_products(inventory: Inventory, products: Sequence[Product]) -> Inventory:
    """Let an inventory know these products too, before its own."""
    known = {product.id: product for product in products}
    for product in inventory.products:
        known.setdefault(product.id, product)
    recognise = recogniser(list(known.values()))
    return replace(
        inventory,
        configuration=inventory.configuration._replace(products=tuple(known.values())),
        matches={(each.path, None): recognise(each.stem, each.kind) for each in inventory.datasets},
    )
