"""Release 1.0.0, installed from the project's own history."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
from dataclasses import dataclass
from pathlib import Path

import pytest

import catalog
import make

COMMIT = "82e076fc7b4a6a00b775af98fb0367ce7fee87aa"


@dataclass(frozen=True)
class Release:
    folder: Path

    @property
    def environment(self):
        return os.environ | {"PYTHONPATH": str(self.folder / "src")}

    def run(self, *arguments):
        return make.run(*arguments, env=self.environment)

    def succeed(self, *arguments):
        result = self.run(*arguments)
        assert result.returncode == 0, result.stdout + result.stderr
        return result

    def python(self, *arguments):
        command = [sys.executable, *map(str, arguments)]
        return subprocess.check_output(command, env=self.environment, text=True)


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    """Laid out as an editable install is, and using today's libraries, so nothing is downloaded."""
    command = ["git", "-C", str(make.REPOSITORY), "archive", COMMIT]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"release 1.0.0 needs git, and a clone whose history holds {COMMIT[:7]}")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    shutil.copytree(Path(catalog.__file__).with_name("ogc"), folder / "src/catalog/ogc")
    found = Release(folder)
    loaded = found.python("-c", "import catalog; print(catalog.__file__, catalog.__version__)")
    assert loaded.strip() == f"{folder / 'src/catalog/__init__.py'} 1.0.0"
    return found
