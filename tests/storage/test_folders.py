"""A folder is replaced as a whole, and nothing of the user's in it is touched."""

import itertools
import os
import shutil

import pytest

import fishfit as ff
from fishfit.storage.documents import digest, sealed
from fishfit.storage.folder import Folder

OLD = {"a.txt": b"old", "same.txt": b"same", "tables/b.csv": b"old", "stale/c.csv": b"old"}
NEW = {"a.txt": b"new", "same.txt": b"same", "tables/b.csv": b"new", "fresh/d.csv": b"new"}
THEIRS = {"notes.txt": b"mine", "tables/mine.csv": b"mine"}


def prepared(path):
    Folder(path, "assessment").write(OLD)
    for name, content in THEIRS.items():
        (path / name).write_bytes(content)
    return Folder(path, "assessment")


def test_a_rerun_replaces_its_files_and_removes_its_stale_ones(tmp_path, snapshot):
    prepared(tmp_path).write(NEW)
    assert snapshot(tmp_path) == NEW | THEIRS
    assert not (tmp_path / "stale").exists()


@pytest.mark.parametrize("call", ["fsync", "replace"])
@pytest.mark.parametrize("fault", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_fault_at_any_step_leaves_the_earlier_files(tmp_path, monkeypatch, snapshot, call, fault):
    folder, real = prepared(tmp_path), getattr(os, call)
    for fatal in itertools.count():
        calls = itertools.count()

        def failing(*arguments, calls=calls, fatal=fatal):
            if next(calls) == fatal:
                raise fault
            return real(*arguments)

        monkeypatch.setattr(os, call, failing)
        try:
            folder.write(NEW)
            break
        except (ff.StorageError, KeyboardInterrupt):
            assert snapshot(tmp_path) == OLD | THEIRS
    assert fatal >= 4
    assert snapshot(tmp_path) == NEW | THEIRS


def test_a_kill_at_any_step_is_undone_by_the_next_command(tmp_path, monkeypatch, snapshot):
    folder, real, remains = prepared(tmp_path / "out"), os.replace, []

    def copying(*arguments):
        remains.append(shutil.copytree(folder.path, tmp_path / str(len(remains))))
        return real(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", copying)
        folder.write(NEW)
    assert len(remains) >= 8
    for left in remains:
        assert not {b"old", b"new"} <= set(snapshot(left).values())
        Folder(left, "assessment").recover()
        assert snapshot(left) == OLD | THEIRS
        Folder(left, "assessment").write(NEW)
        assert snapshot(left) == NEW | THEIRS


@pytest.mark.parametrize(
    ("name", "why"), [("a.txt", "was changed after"), ("fresh/d.csv", "was not written by")]
)
def test_a_users_file_is_never_replaced(tmp_path, snapshot, name, why):
    folder = prepared(tmp_path)
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_bytes(b"mine")
    for action in (folder.check, folder.write):
        with pytest.raises(ff.StorageError, match=why):
            action(NEW)
    assert snapshot(tmp_path) == OLD | THEIRS | {name: b"mine"}


def test_an_edited_file_is_not_removed_as_stale(tmp_path):
    folder = prepared(tmp_path)
    (tmp_path / "stale/c.csv").write_bytes(b"mine")
    folder.write(NEW)
    assert (tmp_path / "stale/c.csv").read_bytes() == b"mine"


def test_nothing_outside_the_folder_is_touched(tmp_path):
    (tmp_path / "outside").write_bytes(b"old")
    folder = prepared(tmp_path / "out")
    listing = {"holds": "assessment", "files": {"../outside": digest(b"old")}}
    (folder.path / ".fishfit/manifest.json").write_bytes(sealed("manifest", listing))
    folder.write({"z": b"new"})
    with pytest.raises(ff.StorageError, match="outside"):
        folder.write({"../outside": b"new"})
    assert (tmp_path / "outside").read_bytes() == b"old"


def test_results_of_one_kind_do_not_replace_those_of_another(tmp_path):
    prepared(tmp_path)
    with pytest.raises(ff.StorageError, match="holds an assessment"):
        Folder(tmp_path, "projections").write({"p.csv": b""})


def test_two_runs_cannot_write_one_folder(tmp_path):
    with Folder(tmp_path, "batch").lock(), pytest.raises(ff.StorageError, match="Another run"):
        ff.batch("albacore", tmp_path, jobs=1)


@pytest.mark.parametrize(
    ("taken", "out"), [("out", "out"), ("out", "out/deeper"), ("out/report.html", "out")]
)
def test_the_folder_is_checked_before_the_work(cli, tmp_path, monkeypatch, snapshot, taken, out):
    monkeypatch.setattr("fishfit.workflow.api.assess", lambda *_, **__: pytest.fail("the work began"))
    (tmp_path / taken).parent.mkdir(exist_ok=True)
    (tmp_path / taken).write_bytes(b"mine")
    status, _, message = cli("assess", "albacore", "--out", tmp_path / out)
    assert (status, snapshot(tmp_path)) == (2, {taken: b"mine"})
    assert str(tmp_path / taken) in message


def test_a_clash_that_shows_only_after_the_work_loses_neither(cli, tmp_path, undrawn):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables/fitted.csv").write_text("mine")
    status, _, message = cli("assess", "albacore", "--model=fox", "--quick", "--out", tmp_path)
    assert (status, (tmp_path / "tables/fitted.csv").read_text()) == (2, "mine")
    assert "unplaced-1" in message
    assert str(ff.load_result(tmp_path / "unplaced-1").model) == "fox"


@pytest.mark.parametrize("name", ["a.txt", "same.txt", "fresh/d.csv"])
def test_a_file_that_was_to_be_overwritten_is_put_back_after_a_fault(tmp_path, monkeypatch, snapshot, name):
    prepared(tmp_path)
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_bytes(b"mine")
    folder, before, real = Folder(tmp_path, "assessment", overwrite=True), snapshot(tmp_path), os.replace

    def failing_last(source, target):
        if target.name == "manifest.json":
            raise OSError(28, "No space left on device")
        return real(source, target)

    with monkeypatch.context() as patch, pytest.raises(ff.StorageError, match="No space"):
        patch.setattr(os, "replace", failing_last)
        folder.write(NEW)
    assert snapshot(tmp_path) == before
    folder.write(NEW)
    assert snapshot(tmp_path) == NEW | THEIRS
