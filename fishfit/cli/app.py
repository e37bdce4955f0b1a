"""The program, its exit statuses, and what its commands share."""

from __future__ import annotations

import logging
import sys
import warnings
from collections.abc import Iterable
from typing import Annotated, Any

import typer

from fishfit.errors import FishfitError, ModelError
from fishfit.parallel import collect_rarely
from fishfit.version import __version__

BAD_INPUT = 2
FAILED_VERDICT = 3

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"max_content_width": 120},
)

Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fishfit {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Surplus-production stock assessment. Try: fishfit assess albacore --out out"""


def tell(message: str) -> None:
    """Say something that is not the result, on standard error."""
    print(message, file=sys.stderr)


def print_json(result: Any) -> None:
    from fishfit.files import to_json

    print(to_json(result))


def assignments(flag: str, items: Iterable[str] | None) -> dict[str, str]:
    """The NAME=VALUE pairs given with a repeated flag."""
    pairs: dict[str, str] = {}
    for item in items or ():
        name, sign, value = (part.strip() for part in item.partition("="))
        if not (name and sign and value):
            raise ModelError(f"{flag} {item}: write it as NAME=VALUE.")
        if name in pairs:
            raise ModelError(f"{flag}: {name} is given twice. Keep one.")
        pairs[name] = value
    return pairs


def number(place: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ModelError(f"{place}: '{text}' is not a number.") from None


def numbers(flag: str, items: Iterable[str] | None) -> dict[str, float]:
    """The NAME=NUMBER pairs given with a repeated flag."""
    return {name: number(f"{flag} {name}", text) for name, text in assignments(flag, items).items()}


def main() -> None:
    collect_rarely()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a Windows code page lacks σ and θ
            stream.reconfigure(errors="backslashreplace")
    log = logging.getLogger("fishfit")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    warnings.showwarning = lambda message, *_, **__: tell(f"Warning: {message}")
    try:
        app(prog_name="fishfit")
    except FishfitError as error:
        tell(f"Error: {error}")
        sys.exit(BAD_INPUT)
