"""The program, its exit statuses, and what its commands share."""

import _thread
import functools
import inspect
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import is_dataclass
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from fishfit.cli.idle import Command
from fishfit.errors import FishfitError, ModelError, StorageError
from fishfit.parallel.local import collect_rarely, stop_workers
from fishfit.version import __version__

BAD_INPUT = 2
FAILED_VERDICT = 3
INTERRUPTED = 130  # as a shell reports Ctrl-C

# The sections of --help, from the main job down. Any other command is listed under Dynamics.
_SECTIONS = {
    "Assess": ("assess", "fit", "sample", "compare", "init", "run", "batch"),
    "Data": ("check", "datasets"),
    "Results": ("report", "project", "evaluate", "changes"),
}


class _Grouped(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        formatter.width = 120  # so that each description stays on one line
        others = [name for name in self.commands if not any(name in each for each in _SECTIONS.values())]
        for title, names in (_SECTIONS | {"Dynamics": others}).items():
            with formatter.section(title):
                formatter.write_dl([(name, self.commands[name].help or "") for name in names])


class _Program(typer.Typer):
    command = functools.partialmethod(typer.Typer.command, cls=Command)


app = _Program(
    cls=_Grouped,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"max_content_width": 120},
)

Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace files that are in the way, even if they are your own.")
]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with status 3 if the verdict is fail.")]


def conclude(verdict: Any, strict: bool) -> None:
    if strict and verdict.status == "fail":
        raise typer.Exit(FAILED_VERDICT)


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


def check_apart(read: Iterable[str | Path | None], written: Mapping[str, Path | None]) -> None:
    """Before any work: no flag names a file that the command reads, or that another flag names."""
    taken = {os.path.realpath(os.path.expanduser(path)): "the file that is read" for path in read if path}  # noqa: PTH111
    for flag, path in written.items():
        if path is not None:
            if (real := os.path.realpath(path)) in taken:
                raise StorageError(f"{flag} {path} would replace {taken[real]}. Choose another name.")
            taken[real] = f"the file of {flag}"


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


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass of flags as one parameter, so that commands can share the flags."""
    own = inspect.signature(command, eval_str=True).parameters
    groups = {
        name: inspect.signature(own[name].annotation, eval_str=True).parameters
        for name, each in own.items()
        if is_dataclass(each.annotation) and name != "source"
    }
    flags = [flag for name, each in own.items() for flag in groups.get(name, {name: each}).values()]

    @functools.wraps(command)
    def wrapper(**given: Any) -> None:
        made = {
            name: own[name].annotation(**{f: given.pop(f) for f in group}) for name, group in groups.items()
        }
        command(**given, **made)

    return with_parameters(wrapper, flags)


def with_parameters(function: Any, parameters: Iterable[inspect.Parameter]) -> Callable[..., None]:
    """The function, as Typer is to see it."""
    keywords = [each.replace(kind=each.KEYWORD_ONLY) for each in parameters]
    function.__signature__ = inspect.Signature(keywords)
    function.__annotations__ = {each.name: each.annotation for each in keywords}
    return function


def number(place: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ModelError(f"{place}: '{text}' is not a number.") from None


def numbers(flag: str, items: Iterable[str] | None) -> dict[str, float]:
    """The NAME=NUMBER pairs given with a repeated flag."""
    return {name: number(f"{flag} {name}", text) for name, text in assignments(flag, items).items()}


@contextmanager
def _interruptible() -> Iterator[None]:
    """End on Ctrl-C with one line, whatever error a library turns it into on the way up."""
    pressed, usual_hook, thread_hook = threading.Event(), sys.unraisablehook, threading.excepthook

    def interrupt(*_: Any) -> None:
        pressed.set()
        threading.excepthook = lambda _: None  # the pool's own thread may fail as its workers are stopped
        raise KeyboardInterrupt

    def unraisable(event: Any) -> None:
        # Python drops an exception in a callback from C, and the compiler has many. So raise it again later.
        if not issubclass(event.exc_type, KeyboardInterrupt):
            return usual_hook(event)
        again = threading.Timer(0.05, _thread.interrupt_main)
        again.daemon = True
        return again.start()

    in_charge = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if in_charge:
        signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = unraisable
    try:
        yield
    except BaseException as error:
        if not (pressed.is_set() or (isinstance(error, SystemExit) and error.code == INTERRUPTED)):
            raise
        if in_charge:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
        stop_workers()
        resume = " The finished stocks are kept. Run the same command again to resume."
        tell("Interrupted." + (resume if sys.argv[1:2] == ["batch"] else ""))
        sys.exit(INTERRUPTED)
    finally:
        sys.unraisablehook, threading.excepthook = usual_hook, thread_hook
        if in_charge:
            signal.signal(signal.SIGINT, signal.default_int_handler)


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
        with _interruptible():
            app(prog_name="fishfit")
    except FishfitError as error:
        tell(f"Error: {error}")
        sys.exit(BAD_INPUT)
