import os
import re
import socket
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import catalog
import make

pytest_plugins = ["released", "servers"]
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def isolated(monkeypatch, tmp_path):
    """No credentials, proxies or clock from outside, and no connection beyond this machine."""
    prefixes = ("AWS_", "GOOGLE_", "AZURE_", "CSW_", "CATALOG_DEBUG", "SOURCE_DATE_EPOCH")
    for name in [n for n in os.environ if n.startswith(prefixes) or n.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    for name in ("AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE"):
        monkeypatch.setenv(name, str(tmp_path / name))
    monkeypatch.chdir(tmp_path)
    connect = socket.socket.connect

    def local_only(self, address):
        assert isinstance(address, str) or address[0] == "127.0.0.1", f"connection to {address}"
        return connect(self, address)

    monkeypatch.setattr(socket.socket, "connect", local_only)


@pytest.fixture(scope="session")
def samples():
    folder = make.REPOSITORY.parent / "shared" / "samples"
    if not folder.is_dir():
        pytest.skip("the public sample files are not beside this checkout, in ../shared/samples")
    return folder


@pytest.fixture
def delivery(tmp_path) -> Path:
    (tmp_path / "delivery").mkdir()
    return tmp_path / "delivery"


@pytest.fixture
def out(tmp_path) -> Path:
    return tmp_path / "out"


@pytest.fixture
def build(delivery, out):
    return lambda **options: catalog.build(delivery, out, **({"jobs": 1} | options))


@pytest.fixture
def measure(delivery):
    """The facts of the delivery's one dataset."""

    def scan():
        report = catalog.scan(delivery, jobs=1)
        assert report.ok, report.findings
        (facts,) = report.datasets
        return facts

    return scan


@pytest.fixture
def epoch(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo") / "demo"
    result = make.run("demo", folder)
    assert result.returncode == 0, result.stderr
    return folder


@pytest.fixture
def page():
    """A phone's browser, which must meet no error and reaches only this machine."""
    from playwright.sync_api import sync_playwright

    quiet = "gpu quic background-networking component-update sync".split()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=make.program("chromium"),
            args=["--no-first-run", *(f"--disable-{each}" for each in quiet)],
        )
        page, problems = browser.new_page(viewport={"width": 360, "height": 700}), []
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("requestfailed", lambda request: problems.append(request.url))
        page.route(re.compile(r"^http(?!://127\.0\.0\.1:)"), lambda route: route.abort())
        yield page
        browser.close()
    assert not problems
