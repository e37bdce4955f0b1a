"""`load` and `load_many`: what the user named, as files, and those as stocks."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from fishfit.errors import DataError, FishfitError, unknown
from fishfit.loaders.catalogue import Entry, catalogue
from fishfit.loaders.cells.packed import inner
from fishfit.loaders.columns.headings import printable
from fishfit.loaders.columns.roles import file_role
from fishfit.loaders.formats.cmsy import is_cmsy_id
from fishfit.loaders.sources import Reading
from fishfit.options.reading import ReadOptions, flag
from fishfit.stock import Settings, Stock

if TYPE_CHECKING:
    import pandas as pd

    One: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Stock
    Data: TypeAlias = One | Sequence[One]
    Item: TypeAlias = Path | pd.DataFrame | Entry | Stock

SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".inp", ".a7inp")
# Beside plain files, these are more often results or archives, so they count only in a folder with none.
_OTHER_SUFFIXES = (".rds", ".rda", ".rdata", ".ss")
_SYNTHESIS_OTHERS = re.compile(r".*(starter|forecast|control|ctl|wtatage|runnumber).*\.ss", re.IGNORECASE)


def load(data: Data, **options: Any) -> Stock:
    """Read one stock.

    Args:
        data: A file, several files or a folder to join on time, a DataFrame, the name of a data set
            (see `datasets`), or a Stock, which is returned as it is.
        options: Those of `ReadOptions`, for what a file leaves open.

    Raises:
        DataError: The data are wrong or ambiguous. The message names the place and the remedy.
    """
    settings = ReadOptions.of(options)
    items = _items(data)
    if len(items) == 1 and isinstance(items[0], Stock | Entry):
        return _ready(items[0], options)
    files = []
    for item in items:
        if isinstance(item, Stock | Entry):
            raise DataError(f"{item.name} cannot be joined with other data. Load it alone.")
        if isinstance(item, Path) and item.is_dir():
            groups = _together(data_files(item))
            if len(groups) > 1 and not all(
                len(group) == 1 and file_role(inner(group[0]).stem, [])[0] for group in groups
            ):
                raise DataError(
                    f"{item} holds files that may be of different stocks. Name those to join, "
                    "or assess them all with `fishfit batch`."
                )
            files += [path for group in groups for path in group]
        else:
            files.append(item)
    reading = Reading(files, settings)
    return reading.stock(reading.pick())


def load_many(data: Data, **options: Any) -> Stocks:
    """Every stock of some files or folders, as (name, Stock or the error that reading it gave).

    Each file stands alone, but for those named as a set (`cod_catch.csv`, `cod_cpue.csv`), and those
    of a folder's subfolder, which are joined. CMSY's ID file goes with the files that are named beside it.
    The result has a `len`.
    """
    ReadOptions.of(options)
    groups: list[Sequence[Item]] = []
    loose: list[Path] = []
    for item in _items(data):
        if not isinstance(item, Path):
            groups.append([item])
        elif item.is_dir():
            folders = [path for path in _listed(item) if path.is_dir() and data_files(path, needed=False)]
            for folder in (item, *folders):
                groups += _together(data_files(folder, needed=not folders))
        else:
            loose.append(item)
    ids = [path for path in loose if _is_cmsy_id(path)]
    ids = ids if len(ids) == 1 < len(loose) else []
    sets = _together([path for path in loose if path not in ids])
    return Stocks([*([*files, *ids] for files in sets), *groups], options)


def _is_cmsy_id(path: Path) -> bool:
    if not path.is_file():  # a pipe can be read only once
        return False
    try:
        with path.open("rb") as file:
            return is_cmsy_id(re.split(r"[,;\t]", file.readline(10_000).decode("latin-1")))
    except OSError:
        return False


class Stocks:
    """Stocks that are built one at a time, as they are asked for. Each file is parsed once."""

    def __init__(self, groups: list[Sequence[Item]], options: Mapping[str, Any]) -> None:
        self._groups, self._options = groups, options
        self._opened: dict[int, dict[str, Reading | Stock | FishfitError]] = {}

    def _open(self, number: int) -> dict[str, Reading | Stock | FishfitError]:
        if number not in self._opened:
            first, settings = self._groups[number][0], ReadOptions.of(self._options)
            try:
                if isinstance(first, Stock | Entry):
                    self._opened[number] = {first.name: _ready(first, self._options)}
                else:
                    reading = Reading(self._groups[number], settings)
                    self._opened[number] = dict.fromkeys(
                        [reading.pick()] if settings.stock else reading.stocks, reading
                    )
            except FishfitError as error:
                name = (
                    inner(first).stem
                    if isinstance(first, Path)
                    else first.name
                    if isinstance(first, Stock | Entry)
                    else "stock"
                )
                self._opened[number] = {printable(name): _bare(error)}
        return self._opened[number]

    def __len__(self) -> int:
        return sum(len(self._open(number)) for number in range(len(self._groups)))

    def __iter__(self) -> Iterator[tuple[str, Stock | FishfitError]]:
        taken: dict[str, int] = {}
        for number in range(len(self._groups)):
            for own, found in self._open(number).items():
                name = own
                while name.casefold() in taken:  # names become files, and some disks ignore case
                    taken[own.casefold()] += 1
                    name = f"{own} ({taken[own.casefold()]})"
                taken[name.casefold()] = 1
                try:
                    result = found.stock(own) if isinstance(found, Reading) else found
                except FishfitError as error:
                    result = _bare(error)
                yield (
                    name,
                    replace(result, name=name) if name != own and isinstance(result, Stock) else result,
                )


def _bare(error: FishfitError) -> FishfitError:
    """The error without its traceback, which would keep a whole file in memory."""
    return type(error)(*error.args)


def _items(data: Data) -> list[Item]:
    items: list[Item] = []
    seen = set()
    for item in data if isinstance(data, list | tuple) else [data]:
        if isinstance(item, str | os.PathLike):
            if (text := os.path.normpath(item) if os.fspath(item) else "") not in seen:
                items.append(_find(os.fspath(item)))
                seen.add(text)
            continue
        if not isinstance(item, Stock):
            import pandas as pd

            if not isinstance(item, pd.DataFrame):
                raise DataError(
                    f"Data must be a path, a DataFrame or a data set's name, not {type(item).__name__}."
                )
        items.append(item)
    if not items:
        raise DataError("No data were given. Name a file, or a data set such as albacore.")
    return items


def _find(text: str) -> Path | Entry:
    path = Path(os.path.expanduser(text))  # noqa: PTH111  (Path.expanduser raises on an unknown ~name)
    # A folder of results may well have the name of the data set that they came from.
    if text in catalogue() and not os.path.isfile(path):  # noqa: PTH113
        return catalogue()[text]
    if text and os.path.exists(path):  # noqa: PTH110  (Path.exists raises on an impossible name)
        return path
    if path.suffix or len(path.parts) > 1:
        raise DataError(f"{text}: there is no such file. Check its name and folder.")
    raise DataError(f"There is no file '{text}'. {unknown('data set', text, catalogue())}")


def _listed(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        raise DataError(f"{folder} cannot be opened: {error.strerror or error}.") from error


def data_files(folder: Path, needed: bool = True) -> list[Path]:
    files = [path for path in _listed(folder) if path.is_file()]
    files = [path for path in files if inner(path).stem.lower() not in ("readme", "license", "licence")]
    files = [path for path in files if not _SYNTHESIS_OTHERS.fullmatch(path.name)]
    paths = [path for path in files if path.suffix.lower() in SUFFIXES] or [
        path for path in files if inner(path).suffix.lower() in (*SUFFIXES, *_OTHER_SUFFIXES)
    ]
    if needed and not paths:
        raise DataError(f"{folder} holds no data files ({' '.join(SUFFIXES + _OTHER_SUFFIXES)}).")
    return paths


def _together(paths: list[Path]) -> list[list[Path]]:
    """The files by stock: names that differ only in catch, cpue or se make a set."""
    partners = [inner(path).stem for path in paths if path.stem.lower().startswith("cpue")]
    groups: dict[object, list[Path]] = {}
    for path in paths:
        role, rest = file_role(inner(path).stem, partners)
        groups.setdefault((path.parent, rest) if role else path, []).append(path)
    return list(groups.values())


def _ready(item: Stock | Entry, options: Mapping[str, Any]) -> Stock:
    """A Stock as it is, or a data set with its credit, units and suggested priors."""
    if isinstance(item, Stock):
        if given := ReadOptions.of(options).given:
            raise DataError(f"{flag(given[0])} cannot apply to {item.name}, which has been read already.")
        return item
    given_options = {name: value for name, value in options.items() if value is not None}
    reading = Reading(item.paths(), ReadOptions.of(item.options | given_options), item.rename)
    stock = reading.stock(reading.pick())
    return replace(
        stock,
        name=item.name,
        source=item.credit,
        notes=(*item.notes, *stock.notes),
        settings=Settings(priors=item.priors),
    )
