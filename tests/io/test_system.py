"""Windows and macOS, simulated from their documented behaviour. Neither is really run."""

import builtins
import errno
import io
import ntpath
import os
import subprocess
import sys
import unicodedata
import zipfile
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pytest

import catalog
import make
from catalog.io import storage, system
from catalog.model import dates
from catalog.parallel import pool


def refusal(kind, code, path):
    error = kind(errno.EACCES if kind is PermissionError else errno.ENOENT, "Refused", str(path))
    error.winerror = code
    return error


@pytest.fixture
def windows(monkeypatch):
    """Entries have no inode, nobody makes symbolic links, and open or read-only files stay."""
    monkeypatch.setattr(system, "WINDOWS", True)
    monkeypatch.setattr(system, "PATIENCE", 0.2)

    def status(entry, **options):
        fields = list(os.stat(entry.path, **options))  # noqa: PTH116
        return os.stat_result([fields[0], 0, 0, 0, *fields[4:]])

    class Entry:
        stat = status

        def __init__(self, entry):
            self.entry = entry

        def __getattr__(self, name):
            return getattr(self.entry, name)

    def open_files():
        for descriptor in Path("/proc/self/fd").iterdir():
            with suppress(OSError):
                yield str(descriptor.readlink())

    def guarded(change):
        def call(*paths, **options):
            for path in (p for p in map(os.fspath, paths) if Path(p).is_absolute()):
                if Path(path).is_file() and not Path(path).stat().st_mode & 0o200:
                    raise refusal(PermissionError, 5, path)
                if path in open_files():
                    raise refusal(PermissionError, 32, path)
            return change(*paths, **options)

        return call

    def no_symlink(source, target, *_, **__):
        raise refusal(PermissionError, 1314, target)

    listing = SimpleNamespace(**vars(os) | {"scandir": lambda p: map(Entry, os.scandir(p))})
    monkeypatch.setattr("catalog.delivery.listing.os", listing)
    monkeypatch.setattr(os, "symlink", no_symlink)
    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))


@pytest.fixture
def insensitive(monkeypatch, tmp_path):
    """A file system that keeps spellings but ignores letter case and Unicode form."""
    listdir = os.listdir

    def found(path):
        if not (isinstance(path, str | Path) and Path(path).is_relative_to(tmp_path)):
            return path
        place = tmp_path
        for part in Path(path).relative_to(tmp_path).parts:
            with suppress(OSError):
                alike = (n for n in listdir(place) if system.folded(n) == system.folded(part))
                part = next(alike, part)
            place /= part
        return str(place)

    def first(call):
        return lambda path=".", *rest, **options: call(found(path), *rest, **options)

    def both(call):
        def change(source, target, **options):
            respelled = Path(found(Path(target).parent), Path(target).name)
            same = found(source) == found(target)
            return call(found(source), respelled if same else found(target), **options)

        return change

    for name in ("stat", "lstat", "open", "mkdir", "rmdir", "unlink", "listdir", "scandir"):
        monkeypatch.setattr(os, name, first(getattr(os, name)))
    for name in ("rename", "replace", "link"):
        monkeypatch.setattr(os, name, both(getattr(os, name)))
    for module in (io, builtins):
        monkeypatch.setattr(module, "open", first(module.open))


def test_a_delivery_is_built_rebuilt_and_published(tmp_path, delivery, out, build, windows):
    make.raster(delivery / "a.tif").chmod(0o444)
    make.vector(delivery / "b.shp")
    make.vector(delivery / "c.gpkg")
    make.configure(delivery)
    out.mkdir()
    (out / "Thumbs.db").touch()
    assert build(sidecars=True).summary["datasets"] == 3
    assert build(sidecars=True).summary["scanned"] == 0
    assert catalog.publish(out, tmp_path / "site").ok
    (delivery / "catalog.toml").write_text(f'{make.KEYS}collection = "moved"')
    assert build().ok and not (out / "delivery").exists()


def test_an_empty_delivery_leaves_no_folder_though_a_held_lock_cannot_go(out, build, windows):
    assert not build().ok and not out.exists()


def test_a_file_that_stays_open_is_named_and_nothing_is_lost(delivery, out, build, windows):
    make.raster(delivery / "a.tif")
    build()
    make.configure(delivery)
    with (out / "iso/a.xml").open("rb"), pytest.raises(catalog.CatalogError) as error:
        build()
    assert "a.xml" in str(error.value) and "Close any program" in str(error.value)
    assert build().ok and catalog.validate(out, jobs=1).ok


def test_a_file_that_is_open_for_a_moment_is_waited_for(windows):
    answers = [refusal(PermissionError, 32, "a"), None]

    def change():
        if answer := answers.pop(0):
            raise answer
        return "done"

    assert system.patiently(change) == "done"


def test_names_that_windows_cannot_hold(tmp_path, delivery, out, build, windows):
    with zipfile.ZipFile(delivery / "z.zip", "w") as archive:
        for name in ("aux.tif", "12:30 what?.tif"):
            archive.write(make.raster(tmp_path / "a.tif"), name)
    assert build().ok
    assert {file.name for file in out.glob("[!.]*/*/*.tif")} == {"_aux.tif", "12_30 what_.tif"}


@pytest.mark.parametrize("renamed", ["FORÊT.tif", unicodedata.normalize("NFD", "forêt.tif")])
def test_a_new_spelling_does_not_delete_its_own_files(
    tmp_path, delivery, out, build, insensitive, renamed
):
    make.raster(delivery / "forêt.tif")
    build()
    catalog.publish(out, tmp_path / "site")
    (delivery / "forêt.tif").rename(delivery / renamed)
    assert build().ok and catalog.publish(out, tmp_path / "site", delete=True).ok
    assert [file.name for file in out.glob("*/*/*.tif")] == [renamed]
    assert make.snapshot(out) == make.snapshot(tmp_path / "site")
    assert not make.rules(catalog.validate(out, jobs=1)) & {"stac.asset", "stac.link"}


def test_match_takes_backslashes_and_either_unicode_form(delivery, out, build):
    make.raster(delivery / unicodedata.normalize("NFD", "Höhe/tile.tif"))
    (delivery / "catalog.toml").write_bytes(
        "[[dataset]]\r\nmatch = 'höhe\\tile.tif'\r\ntitle = 'Found'\r\n".encode()
    )
    build()
    assert make.item(out)["properties"]["title"] == "Found"
    for written in ("höhe\\tile.tif", "höhe\\dem.tif"):
        (delivery / "catalog.toml").write_text(f'[[dataset]]\nmatch = "{written}"', "utf-8")
        with pytest.raises(catalog.UsageError, match="Write /"):
            build()


def test_data_on_another_drive_is_referred_to_by_address(delivery, out, build, monkeypatch):
    file = make.raster(delivery / "a.tif")
    monkeypatch.setattr(os.path, "relpath", lambda *_: ntpath.relpath("D:/a", "C:/b"))
    assert build(data="reference").ok
    assert make.item(out)["assets"]["data"]["href"] == file.as_uri()


def test_file_addresses_and_quoting(windows):
    assert storage.as_folder("file:///C:/My%20maps/a") == r"C:\My maps\a"
    assert storage.as_folder("file://server/share/a") == r"\\server\share\a"
    assert list(map(system.shell_quoted, [r"C:\a", r"C:\a b", "a&b"])) == [
        r"C:\a",
        r'"C:\a b"',
        '"a&b"',
    ]


def test_a_long_path_gets_its_remedy(delivery, build, monkeypatch):
    def too_long(source, target):
        raise refusal(FileNotFoundError, 3, "x" * 300)

    make.raster(delivery / "a.tif")
    monkeypatch.setattr(os, "replace", too_long)
    with pytest.raises(catalog.CatalogError, match="enable long paths"):
        build()


def test_a_junction_out_of_the_delivery_is_not_followed(tmp_path, delivery, monkeypatch):
    make.raster(delivery / "junction/secret.tif")
    lstat = os.lstat

    def tagged(path, **options):
        if str(path).endswith("junction"):
            return SimpleNamespace(st_mode=0o40755, st_reparse_tag=0xA0000003)
        return lstat(path, **options)

    realpath = os.path.realpath
    monkeypatch.setattr(os, "lstat", tagged)
    monkeypatch.setattr(
        os.path, "realpath", lambda p, **o: "/else" if "junction" in Path(p).name else realpath(p)
    )
    report = catalog.scan(delivery, jobs=1)
    assert not report.datasets and "data.symlink" in make.rules(report)


def test_files_without_inode_numbers_are_not_taken_for_one(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "stat", lambda *_, **__: os.stat_result([0o100644, *[0] * 9]))
    assert not system.is_same_file(tmp_path / "a", tmp_path / "b")


def test_a_workers_standard_input_is_not_the_pipe_that_it_waits_on():
    with pool.WorkerPool(2, None) as workers:
        ((_, status),) = workers.map("", os.fstat, [0])
    assert os.path.samestat(status, Path(os.devnull).stat())


def test_workers_get_a_process_group_and_no_session(windows, monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", lambda command, **options: options)
    options = system.start_worker([], {})
    assert (options["creationflags"], options["start_new_session"]) == (0x200, False)


def test_cores_without_affinity_and_dates_before_1970(monkeypatch):
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    assert pool.cores() == os.cpu_count()
    assert dates.parse("1950-01-02 03:04") == "1950-01-02T03:04:00Z"


def test_nothing_depends_on_the_code_page_or_on_unix_modules(delivery, out):
    make.raster(delivery / "Łódź.tif")
    make.vector(delivery / "Λίμνες.shp")
    program = (
        "import sys, warnings; sys.modules.update(resource=None, pwd=None);"
        "warnings.filterwarnings('error', category=EncodingWarning, module='catalog');"
        "from catalog.cli import main; main()"
    )
    for arguments in (["build", delivery, "-o", out, "--jobs", "1"], ["publish", out, "site"]):
        command = [sys.executable, "-X", "warn_default_encoding", "-c", program, *arguments]
        environment = os.environ | {"PYTHONIOENCODING": "cp850"}
        result = subprocess.run(command, capture_output=True, env=environment)
        assert result.returncode == 0, result.stderr
        assert arguments[0] == "publish" or b"\\u0141" in result.stdout
    assert not [f for f in out.rglob("*.*ml") if b"\r" in f.read_bytes()]
