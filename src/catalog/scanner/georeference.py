"""Choose a CRS, when the file, its sidecars and `catalog.toml` may each state one."""

from catalog.geo import crs as systems
from catalog.model.facts import Crs, Facts
from catalog.model.findings import DataError
from catalog.scanner.workspace import Workspace


def choose_crs(workspace: Workspace, given: str | None, stated: dict[str, str | None]) -> Crs:
    """The `crs` key, else the first of the stated ones. Those that differ are reported."""
    found: dict[str, Crs] = {}
    problem = DataError(f"This dataset has no CRS. {systems.REMEDY}", "data.crs")
    for source, text in ({"catalog.toml": given} | stated).items():
        try:
            found |= {source: systems.identify(text)} if text else {}
        except DataError as error:
            problem = error
    if not found:
        raise problem
    (source, chosen), *others = found.items()
    if not given and (code := systems.contradicts(stated[source] or "")):
        report_contradiction(workspace, code, "definition")
    for other_source, other in others:
        if not systems.same(chosen, other):
            workspace.report(
                "data.georeference",
                f'The CRS in {other_source} is "{other.label}", but "{chosen.label}" from {source} '
                "was used. Correct the one that is wrong.",
            )
    if not chosen.code:
        workspace.report(
            "data.crs-unidentified",
            f'The CRS "{chosen.name}" of this dataset matches no EPSG code for certain, so its '
            "WKT is kept. If you know the code, set the `crs` key in catalog.toml.",
        )
    return chosen


def report_contradiction(workspace: Workspace, code: str, used: str) -> None:
    """Warn of a CRS whose definition and code disagree."""
    workspace.report(
        "data.georeference",
        f"The CRS of this dataset cites {code}, but its definition puts the data elsewhere. The "
        f"{used} was used. Set the `crs` key in catalog.toml to the right CRS.",
    )


def read_prj(workspace: Workspace) -> str | None:
    """The WKT in a dataset's `.prj` file, if it has one."""
    text = workspace.sidecar("prj", lambda _: workspace.text("prj"))
    if text and text.lower().startswith("projection"):
        from catalog.scanner.gdal import as_wkt

        return as_wkt(workspace, text)
    return text


def question(workspace: Workspace, facts: Facts) -> None:
    """Warn if a dataset lies where its CRS is not used."""
    found = (
        facts.bounds and facts.extent and systems.doubt(facts.crs, facts.bounds, facts.extent.box)
    )
    if found:
        workspace.report("data.crs-doubtful", f"{found}. {systems.REMEDY}")
