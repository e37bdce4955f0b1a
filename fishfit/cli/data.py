"""Commands that show data: `check` and `datasets`."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fishfit.cli.app import Json, Overwrite, app, check_apart, print_json, tell
from fishfit.cli.reading import Source, reads_data

if TYPE_CHECKING:
    from fishfit.stock import Piece, Stock

Write = Annotated[Path | None, typer.Option("--write", metavar="FILE", help="Write the clean table as CSV.")]


def _span(times: list[float]) -> dict[str, float]:
    first, last = (int(time) if time % 1 == 0 else time for time in (min(times), max(times)))
    return {"start": first, "end": last, "rows": len(times)}


def _summary(stock: Stock) -> dict[str, Any]:
    """`start`, `end` and `rows` are the table's; `used` lacks its rows at either end that have no catch."""
    known = None if stock.catch is None else stock.catch[stock.catch >= 0]
    return {
        "name": stock.name,
        "source": stock.source,
        **_span([*stock.time.tolist(), *stock.trimmed]),
        "used": _span(stock.time.tolist()),
        "catches": 0 if known is None else len(known),
        "catch_total": None if known is None else known.sum(),
        "catch_unit": stock.catch_unit,
        "catch_is_sample": stock.catch_is_sample,
        "indices": {
            index.name: {
                "n": len(index),
                "sum": index.value.sum(),
                "start": stock.time[index.row[0]],
                "end": stock.time[index.row[-1]],
                "mean_log_se": None if index.log_se is None else index.log_se.mean(),
                "mean_timing": None if index.timing is None else index.timing.mean(),
                "absolute": index.absolute,
            }
            for index in stock.indices
        },
        "covariates": list(stock.covariates),
        "columns": [asdict(column) for column in stock.columns],
        "settings": asdict(stock.settings),
        "notes": stock.notes,
        "doubts": stock.doubts,
        "account": [asdict(piece) | {"doubts": _doubts_on(piece, stock)} for piece in stock.account],
    }


def _doubts_on(piece: Piece, stock: Stock) -> list[int]:
    """The positions, in `doubts`, of those that concern this piece."""
    things = (getattr(doubt, "values", {}).get("about", ()) for doubt in stock.doubts)
    return [n for n, each in enumerate(things) if [piece.place, piece.name] in each]


def _account(stock: Stock) -> list[str]:
    """A table for each file or sheet. Settings and R objects with one use and one reason share a row."""
    from fishfit.display import Table, listing

    places: dict[str, dict[tuple[str, ...], list[str]]] = {}
    for n, piece in enumerate(stock.account):
        spans = listing((f"{a} to {b}" if a < b else str(a) for a, b in piece.numbers), 4)
        place, detail = piece.place, piece.detail
        if piece.kind == "object":
            place, detail = place.removesuffix(f", {piece.name}"), detail if len(stock.account) < 100 else ""
        kind = piece.kind.removesuffix("s" * (spans.isdigit() and piece.kind == "rows"))
        row = (kind, piece.role, detail, "" if piece.kind in ("setting", "object") else str(n))
        if piece.role == "headings" and piece.numbers[-1][1] < 1:  # of a table whose rows count without them
            continue
        name = spans if piece.kind in ("rows", "columns") else piece.name
        places.setdefault(place, {}).setdefault(row, []).append(name)

    def table(rows: dict[tuple[str, ...], list[str]]) -> str:
        lines = [
            [f"{kind} " * (kind != "column") + listing(names, 4), role, detail]
            for (kind, role, detail, _), names in rows.items()
        ]
        return Table(["Column, or other part", "Role", ""], lines, (0, 1, 2)).text()

    return [f"In {place}:\n{table(rows)}" for place, rows in places.items()]


def _description(stock: Stock) -> str:
    import numpy as np

    from fishfit.display import Table
    from fishfit.wording import time_label

    series = [("catch", stock.catch, stock.catch_unit), ("effort", stock.effort, "")]
    filled = [(name, np.flatnonzero(~np.isnan(v)), v, unit) for name, v, unit in series if v is not None]
    filled += [(index.name, index.row, index.value, index.unit) for index in stock.indices]
    totals = [
        (
            name,
            str(len(rows)),
            *map(time_label, stock.time[rows[[0, -1]]]),
            f"{np.nansum(values):,.10g}",
            unit,
        )
        for name, rows, values, unit in filled
    ]
    blocks = [
        f"{stock.name}: {len(stock)} rows, {time_label(stock.time[0])} to {time_label(stock.time[-1])}\n"
        f"Source: {stock.source}",
        *_account(stock),
        Table(["Series", "Values", "From", "To", "Total", "Unit"], [*map(list, totals)], (*range(6),)).text(),
        "\n".join(f"Note: {note}" for note in stock.notes),
        "\n".join(f"Caution: {doubt}" for doubt in stock.doubts),
    ]
    return "\n\n".join(filter(None, blocks))


@app.command()
@reads_data
def check(source: Source, json: Json = False, write: Write = None, overwrite: Overwrite = False) -> None:
    """Show how the data are read: the use of each column and row, the span and the totals."""
    from fishfit.files import to_csv, write_file
    from fishfit.loaders import clean_table, load

    check_apart(source.data, {"--write": write})
    stock = load(source.data, **source.options)
    tell(stock.reading)
    if write is not None:
        write_file(write, to_csv(clean_table(stock)), overwrite=overwrite)
        tell(f"The clean table is in {write}.")
    if json:
        print_json(_summary(stock))
    else:
        print(_description(stock))


@app.command()
def datasets(json: Json = False) -> None:
    """List the data sets that can be given by name in place of a file."""
    from fishfit import loaders

    entries = loaders.datasets().to_dict("records")
    if json:
        print_json({"datasets": entries})
        return
    for entry in entries:
        print(f"{entry['name']}: {entry['title']}, {entry['years']} ({entry['files']})\n  {entry['credit']}")
        if entry["priors"]:
            print(f"  Suggested prior: {entry['priors']}")
