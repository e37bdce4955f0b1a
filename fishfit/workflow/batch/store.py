"""Where a batch keeps each stock's result, and how it finds those that are still good."""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from fishfit.assessment.options import Options
from fishfit.files import InTheWay, InUse, write_atomically
from fishfit.stock import Stock
from fishfit.storage.documents import Document, fingerprint, intact
from fishfit.storage.folder import Folder
from fishfit.storage.inputs import all_models, curves_record, options_record, stock_record
from fishfit.version import __version__
from fishfit.workflow.batch.job import Done
from fishfit.workflow.output import PAGE, check_folder, is_saved, write_files

_RECORD = "saved/batch.json"


@dataclass(frozen=True)
class Store:
    """`stocks/ID.json` for a stock's fits, and `stocks/ID/` for its full assessment.

    The ID is a hash of the name, so no name can choose a path. A place that a user changed is passed over.
    """

    root: Path
    full: bool
    settings: str

    @classmethod
    def of(cls, root: Path, options: Options) -> Store:
        settings = options_record(options)
        # A curve is known by its values, so that a changed function counts as a changed setting.
        return cls(
            root, not options.quick, fingerprint([__version__, settings, curves_record(all_models(options))])
        )

    def key(self, stock: Stock) -> str:
        """Of all that decides a result. How the file was read is left out, as its row numbers shift."""
        data = {name: part for name, part in stock_record(stock).items() if name != "reading"}
        return fingerprint([self.settings, data])

    def _places(self, name: str) -> Iterator[str]:
        stem, ending = f"stocks/{fingerprint(name)[:16]}", "" if self.full else ".json"
        return (stem + (f"-{number}" if number > 1 else "") + ending for number in itertools.count(1))

    def unused_place(self, name: str) -> str:
        return next(place for place in self._places(name) if not os.path.lexists(self.root / place))

    def find(self, name: str, key: str) -> tuple[str, Document | None]:
        """The stock's place, and the record there if it is of these very inputs."""
        free = []
        for place in itertools.takewhile(lambda each: os.path.lexists(self.root / each), self._places(name)):
            path = self.root / place
            folder = Folder(path, "assessment")
            if self.full:
                folder.recover()
            record = intact(path / _RECORD if self.full else path) or {}
            if record.get("inputs") == key and (not self.full or folder.is_complete(is_saved)):
                return place, record
            if self.full:
                with suppress(InTheWay, InUse):
                    check_folder(path)
                    free.append(place)
            elif record.get("kind") == "batch stock":
                free.append(place)
        return free[0] if free else self.unused_place(name), None

    def keep(self, place: str, done: Done) -> None:
        """Write a result in one step. A stock that now fails leaves its earlier assessment in place."""
        path = self.root / place
        if not self.full:
            if os.path.lexists(path) and not intact(path):
                raise InTheWay(f"{path} was changed while the batch ran.")
            write_atomically(path, done.record)
        elif done.files:
            write_files(done.files | {_RECORD: done.record}, path)
        elif not (path / PAGE).exists():
            Folder(path, "assessment").write({_RECORD: done.record})

    def sweep(self) -> None:
        """Remove the drafts of a run that was killed as it wrote."""
        for draft in (self.root / "stocks").glob(".*.part"):
            if re.fullmatch(r"\.[0-9a-f]{32}\.part", draft.name):
                with suppress(OSError):
                    draft.unlink()
