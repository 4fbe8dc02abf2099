"""The walk-through and the how-to guides work, exactly as they are written."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import make
import portal
import servers
from catalog.publishing.preview_server import Server

GUIDES = make.REPOSITORY / "docs" / "guides"


def follow(name, addresses=None):
    """Run a guide's blocks in one shell. A block that begins with `# PATH` is saved there."""
    text = (GUIDES / f"{name}.md").read_text("utf-8")
    for example, real in (addresses or {}).items():
        text = text.replace(example, real)
    script = ["set -e"]
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.S):
        if language == "sh":
            script.append(block)
        elif language == "python":
            script.append(f"python - <<'END'\n{block}END")
        elif block.startswith("# "):
            script.append(f"cat > {block.split()[1]} <<'END'\n{block}END")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    result = subprocess.run(
        [make.program("bash"), "-c", "\n".join(script)],
        capture_output=True,
        text=True,
        env=os.environ | {"PATH": path},
    )
    assert result.returncode == 0, f"{name}: {result.stdout[-3000:]}{result.stderr[-2000:]}"
    return result.stdout


def test_the_walk_through_and_the_guides_that_go_on_from_it(tmp_path, demo, s3, csw):
    make.program("gdalinfo")
    (tmp_path / "demo").symlink_to(demo)
    (public := tmp_path / "public").mkdir()
    (public / "catalog.json").touch()
    server = Server(public, 0)
    (public / "catalog.json").unlink()
    with servers.threaded(server) as url:
        addresses = {"https://data.example.org/survey": url, "https://csw.example.org/csw": csw.url}
        assert "5 inserted" in follow("walk-through", addresses)
        assert (s3.folder / "survey/Forest/mosaic-2024.vrt").exists()
        follow("correct", addresses)
        assert make.items(public)["landuse"]["properties"]["title"] == "Land use 2024"
        follow("portal", addresses)
        assert portal.datasets(portal.graph(public)).keys() == {"Forest", "landuse"}
        read = follow("read", addresses)
        assert "Size is 2000, 1000" in read and f"{url}/Forest/forest_1/forest_1.tif" in read
        follow("nightly", addresses)
    assert "forest@example.org" in (public / "iso/forest_1.xml").read_text()
    assert (public / "Forest/atom.xml").exists()


def test_the_guide_for_copernicus_deliveries(tmp_path, demo):
    (tmp_path / "demo").symlink_to(demo)
    assert "1 changed" in follow("copernicus")
    items = (json.loads(file.read_bytes()) for file in make.item_files(tmp_path / "public-forest"))
    assert sorted(item["properties"].get("deprecated", False) for item in items) == [False, True]
