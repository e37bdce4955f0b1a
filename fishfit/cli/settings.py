"""The flags that set up a model, shared by the commands that fit."""

from typing import Annotated, Any

import typer

from fishfit.cli.app import FAILED_VERDICT, assignments, number, numbers
from fishfit.errors import ModelError

Models = Annotated[
    list[str] | None,
    typer.Option("--model", metavar="MODEL", help='A model, such as "fox + free_b0". Repeat for more.'),
]
Fix = Annotated[
    list[str] | None, typer.Option("--fix", metavar="NAME=VALUE", help="Hold a parameter at a value.")
]
Bound = Annotated[
    list[str] | None,
    typer.Option("--bound", metavar="NAME=LOW,HIGH", help="Bound a parameter. One end may be empty."),
]
Prior = Annotated[
    list[str] | None,
    typer.Option("--prior", metavar="NAME=DIST", help='A prior, such as "r=lognormal(0.2, 0.5)".'),
]
Like = Annotated[
    str | None,
    typer.Option("--like", metavar="PEER", help="Use the default model and priors of spict or jabba."),
]
Defaults = Annotated[
    str | None,
    typer.Option(
        "--defaults", metavar="KIND", help="The default priors: learned from assessed stocks, or weak."
    ),
]
Taxon = Annotated[
    str | None,
    typer.Option("--taxon", metavar="NAME", help="A family, genus or species, for the learned priors."),
]
CatchOnly = Annotated[
    bool | None, typer.Option("--catch-only", help="Go on with no index. Status then comes from the priors.")
]
Seed = Annotated[int | None, typer.Option("--seed", metavar="N", help="The random seed.  [default: 1]")]


def _whole(text: str) -> int:
    """A whole number, which may be written as 1e4."""
    try:
        if (value := float(text)).is_integer():
            return int(value)
    except ValueError:
        pass
    raise typer.BadParameter(f"'{text}' is not a whole number.")


def count(*names: str, help: str) -> Any:
    return typer.Option(*names, metavar="N", parser=_whole, help=help)


Ess = Annotated[int | None, count("--ess", help="The effective sample size to reach.  [default: 4000]")]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with status 3 if the verdict is fail.")]


def chosen(**options: Any) -> dict[str, Any]:
    """Those that the user gave, so that the library's defaults hold for the rest."""
    return {name: value for name, value in options.items() if value is not None}


def _pair(name: str, text: str) -> tuple[float | None, ...]:
    ends = text.strip("()[]").replace(":", ",").split(",")
    if len(ends) != 2:
        raise ModelError(f"--bound {name}={text}: write it as {name}=LOW,HIGH.")
    return tuple(number(f"--bound {name}", end) if end.strip() else None for end in ends)


def settings(
    fix: list[str] | None, bound: list[str] | None, prior: list[str] | None = None
) -> dict[str, Any]:
    """The keywords `fix`, `bounds` and `priors`, where given."""
    bounds = {name: _pair(name, text) for name, text in assignments("--bound", bound).items()}
    return chosen(
        fix=numbers("--fix", fix) or None, bounds=bounds or None, priors=assignments("--prior", prior) or None
    )


def conclude(verdict: Any, strict: bool) -> None:
    if strict and verdict.status == "fail":
        raise typer.Exit(FAILED_VERDICT)
