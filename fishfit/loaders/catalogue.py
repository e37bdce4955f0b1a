"""The data sets that can be loaded by name: some shipped, some downloaded on first use."""

from __future__ import annotations

import hashlib
import os
import tomllib
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fishfit.errors import DataError

if TYPE_CHECKING:
    import pandas as pd

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel has the folder inside the package, and a checkout has it beside the package.
FOLDER = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"
VARIABLE = "FISHFIT_DATA"
_TIMEOUT = 20
_RETRIES = 2  # after waits of 1 and 2 seconds


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One data set of catalogue.toml, which says what each key means."""

    name: str
    title: str
    years: str
    credit: str
    files: list[str]
    url: str = ""
    sha256: dict[str, str] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    rename: dict[str, str] = field(default_factory=dict)
    priors: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def paths(self) -> list[Path]:
        """Where the files are, after fetching those that must be."""
        if not self.url:
            return [FOLDER / name for name in self.files]
        if folder := os.environ.get(VARIABLE):
            return [self._checked(Path(folder).expanduser() / name) for name in self.files]
        return [self._fetched(name) for name in self.files]

    def _addresses(self) -> str:
        return " and ".join(self.url + name for name in self.files)

    def _checked(self, path: Path) -> Path:
        try:
            digest = hashlib.sha256(path.read_bytes()).hexdigest()
        except OSError:
            problem = "cannot be opened"
        else:
            if digest == self.sha256[path.name]:
                return path
            problem = "is not the published file: its SHA-256 hash differs"
        raise DataError(
            f"{self.name}: {path} {problem}. Put {self._addresses()} in {path.parent}, "
            f"or unset {VARIABLE} to have them downloaded."
        )

    def _fetched(self, name: str) -> Path:
        import pooch

        folder = Path(pooch.os_cache("fishfit")) / self.name
        try:
            known = {name: f"sha256:{self.sha256[name]}"}
            store = pooch.Pooch(folder, self.url, known, retry_if_failed=_RETRIES)
            return Path(store.fetch(name, downloader=pooch.HTTPDownloader(timeout=_TIMEOUT)))
        except (OSError, ValueError) as error:
            changed = not isinstance(error, OSError)
            cause = "its SHA-256 hash is not the published one" if changed else type(error).__name__
            raise DataError(
                f"{self.name}: {name} could not be downloaded ({cause}). "
                f"Get {self._addresses()} another way, "
                f"and put them in {folder}, or in a folder that the variable {VARIABLE} names."
            ) from error


@cache
def catalogue() -> dict[str, Entry]:
    entries = tomllib.loads((FOLDER / "catalogue.toml").read_text(encoding="utf-8"))
    return {name: Entry(name=name, **entry) for name, entry in entries.items()}


def datasets() -> pd.DataFrame:
    """The data sets that `load` knows by name, with their years, credit and suggested priors."""
    import pandas as pd

    return pd.DataFrame(
        {
            "name": entry.name,
            "title": entry.title,
            "years": entry.years,
            "files": "downloaded on first use" if entry.url else "included",
            "credit": entry.credit,
            "priors": "; ".join(f"{name} = {prior}" for name, prior in entry.priors.items()),
        }
        for entry in catalogue().values()
    )
