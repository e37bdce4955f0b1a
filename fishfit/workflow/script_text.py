"""Writing TOML, and the script that repeats an assessment."""

import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from fishfit.assessment.result import Findings
from fishfit.loaders.catalogue import catalogue
from fishfit.storage.documents import Document, digest, sealed
from fishfit.storage.inputs import all_models, curves_record, options_record, stock_record


def dotted(keys: Iterable[str]) -> str:
    """Keys as TOML writes them: sensitivity."low q".priors."""
    return ".".join(
        key if re.fullmatch(r"[\w-]+", key, re.ASCII) else json.dumps(key, ensure_ascii=False) for key in keys
    )


def comment(text: str) -> str:
    """No name in the text can end the comment."""
    lines = ("".join(c if c.isprintable() else " " for c in line) for line in text.splitlines())
    return "".join(f"# {line}".rstrip() + "\n" for line in lines)


def _for_toml(value: Any) -> Any:
    """TOML has no null, so such keys are left out."""
    if isinstance(value, Mapping):
        return {str(key): _for_toml(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_for_toml(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def toml(tables: Mapping[str, Any]) -> str:
    return tomli_w.dumps(_for_toml(tables))


def data_table(data: Sequence[str | Path], reading: Mapping[str, Any], folder: Path) -> Document:
    """The `[data]` table of a script in `folder`, for data as they were named from the working directory."""
    if len(data) == 1 and data[0] in catalogue() and not Path(data[0]).is_file():
        return {"dataset": data[0], **reading}
    files = []
    for name in data:
        path = Path(name).expanduser().absolute()
        try:
            files.append(
                Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve())).as_posix()
            )
        except ValueError:  # it is on another drive
            files.append(path.as_posix())
    return {"files": files, **reading}


def repeating_script(assessment: Findings, origin: Mapping[str, Any] | None) -> tuple[str, dict[str, bytes]]:
    """The script, with every setting spelled out, and the data files that it reads.

    These are named by their contents, so an edited script can never meet other data under the same name.
    """
    files: dict[str, bytes] = {}

    def kept(record: Document) -> Document:
        content = sealed("data", {"data": record})
        name = f"saved/data-{digest(content)[:12]}.json"
        files[name] = content
        return {"saved": name}

    options, stock = assessment.options, assessment.stock
    settings = options_record(options)
    for run in settings["sensitivity"].values():
        if "data" in run:
            run["data"] = kept(run["data"])
    tables = {
        "version": options.version,
        "out": "rerun",
        "own_growth": list(curves_record(all_models(options))),
        "data": kept(stock_record(stock)),
        **settings,
    }
    heading = (
        f"`fishfit run` on this file repeats the assessment of {stock.name} (fishfit "
        f"{assessment.versions['fishfit']}).\nIt reads the copy of the data in this folder"
        + (f", which came from:\n{stock.source}" if stock.source else ".")
        + "\n\nTo assess newer data, put their files in place of `saved` under [data]"
        + (f". These were read by:\n\n{toml(origin)}" if origin else ':\n\nfiles = ["new.csv"]')
    )
    filled = {key: value for key, value in _for_toml(tables).items() if value not in ([], {})}
    return f"{comment(heading)}\n{toml(filled)}", files
