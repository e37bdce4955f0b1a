"""A folder of results, replaced as a whole, in which only fishfit's own files are ever touched.

`.fishfit/manifest.json` has the checksum of each file as it was written. New files are first written in full
to `.fishfit/new`, with their manifest as `pending.json`. The old files then move to `.fishfit/old` and the
new ones into place, and renaming `pending.json` to `manifest.json` makes it final. Until then the change can
be undone: at once after an error, and by the next command after a kill.
"""

import os
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath

from fishfit.errors import StorageError
from fishfit.files import (
    InTheWay,
    InUse,
    check_is_file,
    checksum,
    refusal,
    unused,
    write_atomically,
    write_durably,
)
from fishfit.storage.documents import digest, intact, sealed

_HOLDS = {
    "assessment": "an assessment",
    "batch": "a batch",
    "projections": "projections",
    "evaluation": "an evaluation of rules",
    "selection": "a model-selection report",
    "changes": "a comparison of assessments",
}


def _inside(name: str) -> bool:
    path = PureWindowsPath(name)  # which knows both kinds of slash
    return bool(path.parts) and not path.anchor and ".." not in path.parts


class Folder:
    """The folder at `path`, for results of one `kind`. Files are named by their paths within it.

    With `overwrite`, a user's file is replaced too, if the results need its name.
    """

    def __init__(self, path: str | os.PathLike[str], kind: str, overwrite: bool = False) -> None:
        self.overwrite = overwrite
        self.path, self.kind = Path(os.path.expanduser(path)), kind  # noqa: PTH111  (it never raises)
        self._own = self.path / ".fishfit"
        self._manifest, self._pending = self._own / "manifest.json", self._own / "pending.json"
        self._locked = False

    @property
    def holds(self) -> str | None:
        """The kind of results that are there now."""
        return (intact(self._manifest) or {}).get("holds")

    def _listed(self, manifest: Path) -> dict[str, str]:
        files = (intact(manifest) or {}).get("files", {})
        return {name: written for name, written in files.items() if _inside(name)}

    def _checksum(self, name: str) -> str | None:
        return checksum(self.path / name)

    def is_free(self, name: str) -> bool:
        """Whether the name is unused, or that of a file just as fishfit wrote it."""
        return self._checksum(name) in (None, self._listed(self._manifest).get(name))

    def lists(self, name: str) -> bool:
        """Whether fishfit wrote a file of this name here."""
        return name in self._listed(self._manifest)

    def is_unchanged(self, part: Callable[[str], bool]) -> bool:
        """Whether each file in `part` is as it was written, or gone."""
        return all(self.is_free(name) for name in self._listed(self._manifest) if part(name))

    def is_complete(self, part: Callable[[str], bool]) -> bool:
        """Whether every file that was written is still there, and those in `part` are unchanged."""
        return all(
            self._checksum(name) == written if part(name) else (self.path / name).exists()
            for name, written in self._listed(self._manifest).items()
        )

    def _give_way(self, name: str, listed: Mapping[str, str]) -> None:
        """Go on past a file that is not as fishfit wrote it only if the user said so."""
        check_is_file(self.path / name)
        if not self.overwrite:
            raise refusal(self.path / name, changed=name in listed, other="folder")

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise StorageError(f"{self.path} could not be written: {error.strerror or error}.") from error

    def _check_place(self, names: Iterable[str]) -> None:
        if self.holds not in (None, self.kind):
            held = _HOLDS.get(str(self.holds), "other results")
            raise InTheWay(f"{self.path} holds {held}, which would be lost. Choose another folder.")
        for folder in {self.path, self._own, *((self.path / name).parent for name in names)}:
            nearest = next(each for each in (folder, *folder.absolute().parents) if os.path.lexists(each))
            if not nearest.is_dir():
                raise InTheWay(f"{nearest} is a file, where a folder is needed. Choose another folder.")
            tempfile.TemporaryFile(dir=nearest).close()

    def check(self, names: Iterable[str], spared: Callable[[str], bool] = lambda _: False) -> None:
        """Before any work: these files can be written, and earlier ones replaced unless `spared`."""
        names = list(names)
        self.recover()
        with self._writing():
            self._check_place(names)
        listed = self._listed(self._manifest)
        for name in dict.fromkeys([*names, *listed]):
            if not spared(name) and self._checksum(name) not in (None, listed.get(name)):
                self._give_way(name, listed)

    @contextmanager
    def lock(self, patience: float = 30) -> Iterator[None]:
        """Keep other runs out, and undo what an interrupted one left. A kill frees the lock."""
        from filelock import FileLock, Timeout

        if self._locked:
            yield
            return
        lock = FileLock(self._own / "lock")
        with self._writing():
            self._own.mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire(timeout=patience)
            except Timeout:
                raise StorageError(
                    f"Another run of fishfit is writing to {self.path}. Wait, or choose another folder."
                ) from None
        self._locked = True
        try:
            with self._writing():
                self._undo()
            yield
        finally:
            self._locked = False
            lock.release()

    def recover(self) -> None:
        """Put back the earlier results, if a run was killed while it replaced them."""
        if os.path.lexists(self._pending):
            with self.lock():
                pass

    def _undo(self) -> None:
        if self._pending.exists():
            earlier = self._listed(self._manifest)
            for name, wanted in self._listed(self._pending).items():
                arrived = wanted != earlier.get(name) or os.path.lexists(self._own / "old" / name)
                if arrived and self._checksum(name) == wanted:
                    (self.path / name).unlink()
            for name in earlier | self._listed(self._pending):
                if os.path.lexists(self._own / "old" / name) and not os.path.lexists(self.path / name):
                    _move(self._own / "old" / name, self.path / name)
            self._pending.unlink()
        for draft in ("new", "old"):
            shutil.rmtree(self._own / draft, ignore_errors=True)

    def write_keeping_earlier(
        self, files: Mapping[str, bytes], kept: Callable[[str], bool], damageable: Callable[[str], bool]
    ) -> Path:
        """As `write`, after copying the earlier files to a new subfolder, whose path is returned.

        Files that are `damageable` are replaced even if they have changed, since the copy has them.
        """
        with self.lock(), self._writing():
            aside = Folder(unused(self.path, "earlier"), self.kind)
            earlier = {
                name: (self.path / name).read_bytes()
                for name in self._listed(self._manifest)
                if self._checksum(name)
            }
            try:
                aside.write(earlier)
                self.write(files, kept, copied=[name for name in earlier if damageable(name)])
            except StorageError:
                if not self._pending.exists():  # the earlier files are all back in their places
                    shutil.rmtree(aside.path, ignore_errors=True)
                raise
        return aside.path

    def write(
        self,
        files: Mapping[str, bytes],
        kept: Callable[[str], bool] = lambda _: False,
        copied: Collection[str] = (),
    ) -> None:
        """Replace the earlier files by these, or else change nothing.

        Earlier files that are `kept` stay. Those that have been `copied` go even if they have changed.
        """
        if outside := [name for name in files if not _inside(name)]:
            raise StorageError(f"'{outside[0]}' would lie outside {self.path}, so nothing was written.")
        with self._writing():
            self._check_place(files)
        with self.lock(), self._writing():
            earlier = self._listed(self._manifest)
            manifest = {name: written for name, written in earlier.items() if kept(name)}
            stale = (name for name in earlier if name not in manifest and name not in files)
            leaving = [name for name in stale if name in copied or self._checksum(name) == earlier[name]]
            arriving = []
            for name, content in files.items():
                found, wanted = self._checksum(name), digest(content)
                if found not in (None, wanted, earlier.get(name)) and name not in copied:
                    self._give_way(name, earlier)
                if found != wanted or found == earlier.get(name):  # a user's identical copy stays theirs
                    manifest[name] = wanted
                if found != wanted:
                    arriving.append(name)
                    leaving += [] if found is None else [name]
            try:
                for name in arriving:
                    write_durably(self._own / "new" / name, files[name])
                write_atomically(self._pending, sealed("manifest", {"holds": self.kind, "files": manifest}))
                for name in leaving:
                    try:
                        _move(self.path / name, self._own / "old" / name)
                    except PermissionError as error:
                        raise InUse.at(self.path / name) from error
                for name in arriving:
                    _move(self._own / "new" / name, self.path / name)
                self._pending.replace(self._manifest)
            finally:
                self._undo()
            for emptied in {(self.path / name).parent for name in leaving} - {self.path}:
                with suppress(OSError):
                    emptied.rmdir()


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)
