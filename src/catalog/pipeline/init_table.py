"""`catalog init --table`: a row for each dataset, filled with what is known of it."""

import codecs
import locale

from catalog.config import sheets, themes
from catalog.config.settings import Settings
from catalog.describe import dictionary, field_texts
from catalog.describe.dataset import Sources, describe
from catalog.model.document import Identity
from catalog.model.vocabulary import LANGUAGES, TOPICS
from catalog.pipeline.init_fields import LayerRows, field_table, rows_of
from catalog.pipeline.inventory import Inventory
from catalog.scanner.job import Scan

TABLE = "datasets.csv"
_COLUMNS = (
    "match layer title abstract lineage keywords themes topics start end published license "
    "access share collection frequency identifier high_value same_as attach unit crs"
)


def table_of(inventory: Inventory, results: dict[str, Scan]) -> bytes:
    """Make the CSV table. Keys that `catalog.toml` sets stay empty, so that it decides them."""
    config, rows = inventory.config, []
    for dataset in inventory.datasets:
        layers = results[dataset.path].layers
        rows += [] if layers else [{"match": dataset.path}]
        for layer in layers:
            key = dataset.path, layer.facts.layer
            sources = Sources(
                dataset=dataset,
                facts=layer.facts,
                sidecars=layer.sidecars,
                settings=Settings(),
                match=inventory.matches.get(key),
            )
            about, settings = sources.about(), config.settings(*key)
            names = themes.names(config.language or about.language)
            known = {
                "title": about.title if about.title != sources.name else None,
                "abstract": about.abstract,
                "lineage": about.lineage,
                "themes": "; ".join(names[each] for each in about.themes if each in names),
                "topics": "; ".join(each for each in about.topics if each in TOPICS),
                "start": about.start,
                "end": about.end,
                "published": about.dates.get("publication"),
            }
            for text in ("title", "abstract", "lineage"):
                others = about.translations.get(known[text] or "", {})
                known |= {
                    f"{text}.{LANGUAGES[code]}": each
                    for code, each in others.items()
                    if code in LANGUAGES
                }
            free = {
                name: text
                for name, text in known.items()
                if text and not getattr(settings, name.partition(".")[0])
            }
            rows.append({"match": dataset.path, "layer": layer.facts.layer or "", **free})
    columns = list(
        dict.fromkeys([*_COLUMNS.split(), *sorted({name for row in rows for name in row})])
    )
    return sheets.as_csv(
        [columns, *([row.get(name, "") for name in columns] for row in rows)],
        separator(config.language),
    )


def fields_of(inventory: Inventory, results: dict[str, Scan]) -> bytes | None:
    """Make the table of fields, from what may be published. Stated texts stay empty here too."""
    unplaced = Identity(id="", collection="", identifier="", uuid="", parent="")
    layers = []
    for dataset in inventory.datasets:
        for layer in (each for each in results[dataset.path].layers if each.facts.vector):
            key = dataset.path, layer.facts.layer
            settings, match = inventory.config.settings(*key), inventory.matches.get(key)
            sources = Sources(
                dataset=dataset,
                facts=layer.facts,
                sidecars=layer.sidecars,
                settings=settings,
                match=match,
            )
            document, _ = describe(sources, unplaced)
            document, _ = dictionary.complete(document, Settings(), match, None)
            stated = field_texts.resolved(layer.facts, settings.fields, document.about.language)
            rows = []
            for row in rows_of(document):
                taken = {each.value for each in stated if each.field == row.name}
                if row.name == field_texts.class_field_of(document):
                    taken |= {str(each.value) for each in settings.classes if each.name}
                row = row._replace(
                    texts={k: text for k, text in row.texts.items() if k not in stated},
                    class_names={k: e for k, e in row.class_names.items() if k.value not in taken},
                    values=tuple(value for value in row.values if value not in taken),
                )
                rows.append(row)
            layers.append(LayerRows({"match": dataset.path, "layer": key[1] or ""}, rows))
    return field_table(layers, separator(inventory.config.language), with_classes=True)


def separator(language: str | None) -> str:
    """Choose the separator that Excel expects: a semicolon where decimals have a comma."""
    if language:
        return "," if language in ("eng", "gle", "mlt") else ";"
    before = locale.setlocale(locale.LC_NUMERIC)
    try:
        locale.setlocale(locale.LC_NUMERIC, "")
        return ";" if locale.localeconv()["decimal_point"] == "," else ","
    except locale.Error:
        return ","
    finally:
        locale.setlocale(locale.LC_NUMERIC, before)


def naming_it(config: bytes, key: str = "table", name: str = TABLE) -> bytes:
    """Add a first line that names a table to a `catalog.toml`, in the file's own encoding."""
    marks = {
        codecs.BOM_UTF8: "utf-8",
        codecs.BOM_UTF16_LE: "utf-16-le",
        codecs.BOM_UTF16_BE: "utf-16-be",
        b"": "utf-8",
    }
    mark, encoding = next(each for each in marks.items() if config.startswith(each[0]))
    line = f'{key} = "{name}"' + ("\r\n" if b"\r" in config else "\n")
    return mark + line.encode(encoding) + config[len(mark) :]
