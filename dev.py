"""Set up a checkout and work in it: python dev.py demo|test|bench|schemas|installs."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
# pycsw pins an old OWSLib, so the tests' server has an environment of its own.
CSW = ["pycsw==2.6.2", "sqlalchemy<2", "setuptools<81", 'legacy-cgi; python_version >= "3.13"']
# C++ headers and the libraries' own tests, which nothing imports: 17 MB.
UNUSED = ("pyarrow/include", "pyarrow/src", "pyarrow/tests", "pyogrio/tests", "shapely/tests")


def run(*command: object) -> None:
    """Run a program in the checkout, and stop if it fails."""
    if status := subprocess.run(list(map(str, command)), cwd=ROOT).returncode:
        sys.exit(status)


def environment(name: str, purpose: str, *requirements: str) -> Path:
    """The Python of a virtual environment, which is set up unless it is current."""
    python = ROOT / name / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = ROOT / name / f".{purpose}"
    sources = (ROOT / each for each in ("pyproject.toml", "constraints.txt", "dev.py"))
    if not stamp.exists() or any(each.stat().st_mtime > stamp.stat().st_mtime for each in sources):
        print(f"Setting up {name}", flush=True)
        if not python.exists():
            run(sys.executable, "-m", "venv", name)
        run(python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *requirements)
        for part in UNUSED:
            for folder in (ROOT / name).glob(f"*/**/site-packages/{part}"):
                shutil.rmtree(folder, ignore_errors=True)
        stamp.touch()
    return python


def project(extras: str = "[dev]") -> Path:
    """The Python that has this checkout installed."""
    options = ("--constraint", "constraints.txt", "--editable", f".{extras}")
    return environment(".venv", "dev" if extras else "tool", *options)


def node_programs() -> None:
    """Install Azurite and axe-core, if there is npm. Without them their tests are skipped."""
    stamp, wanted = ROOT / "node_modules" / ".ready", (ROOT / "package.json").stat().st_mtime
    if (npm := shutil.which("npm")) and not (stamp.exists() and stamp.stat().st_mtime > wanted):
        print("Setting up node_modules", flush=True)
        quiet = ("--no-audit", "--no-fund", "--loglevel=error")
        run(npm, "install", "--no-package-lock", "--ignore-scripts", *quiet)
        stamp.touch()


def demo() -> None:
    """Write a synthetic delivery and build its catalogue."""
    run(project(""), "-m", "catalog", "demo", "demo")


def test(*arguments: str) -> None:
    """Run ruff, mypy for each operating system, and pytest."""
    python = project()
    environment(".venv-csw", "ready", *CSW)
    node_programs()
    run(python, "-m", "ruff", "check", ".")
    run(python, "-m", "ruff", "format", "--check", ".")
    for platform in ("linux", "win32", "darwin"):
        run(python, "-m", "mypy", "--platform", platform, "--cache-dir", f".mypy_cache/{platform}")
    # The tests start the command hundreds of times. Without this, each would compile the source.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    run(python, "-m", "pytest", "--numprocesses", "auto", *arguments)


def bench(*parts: str) -> None:
    """Run the benchmarks, or the named ones."""
    run(project(), "benchmarks/run.py", "build/bench", *parts)


def schemas() -> None:
    """Write the JSON Schemas again, after a key has changed."""
    run(project(), "tests/programs/json_schemas.py", "schemas")


def installs() -> None:
    """Install outside the checkout, from a wheel and from git, and run the demo there."""
    project()
    run(shutil.which("bash") or sys.exit("This needs bash."), ".ci/installs", sys.executable)


if __name__ == "__main__":
    tasks = {task.__name__: task for task in (demo, test, bench, schemas, installs)}
    if sys.version_info < (3, 11):  # noqa: UP036  # Any Python may be asked to run this file.
        sys.exit("Python 3.11 or later is needed. Name one, as in: python3.13 dev.py demo")
    if len(sys.argv) < 2 or sys.argv[1] not in tasks:
        sys.exit("\n".join(f"python dev.py {name:9} {t.__doc__}" for name, t in tasks.items()))
    tasks[sys.argv[1]](*sys.argv[2:])
