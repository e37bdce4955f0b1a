"""The commands that work from saved results, without refitting."""

from pathlib import Path
from typing import Annotated

import typer

from fishfit.cli.app import Json, Overwrite, Strict, app, conclude, print_json, tell
from fishfit.cli.flags import Keywords, takes_options

Saved = Annotated[
    Path, typer.Argument(metavar="SAVED", help="An assessment's folder, or a saved posterior or fit.")
]
Also = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Also write a folder of results.")]


@app.command()
def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of an assessment.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write a whole new folder instead.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Draw a saved assessment's report again."""
    from fishfit.workflow.output import redraw

    print(f"Report: {redraw(folder, out, overwrite)}")


@app.command()
@takes_options
def project(
    saved: Saved,
    options: Keywords,
    out: Also = None,
    overwrite: Overwrite = False,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Project a saved result. An assessment's own settings are the defaults."""
    from fishfit.workflow.reprojection import reproject

    result = reproject(saved, options.pop("scenarios", None), out, overwrite, **options)
    if result.verdict.status == "fail":
        tell("Warning: the saved result failed its checks, so these projections are no basis for advice.")
    print_json(result.to_dict()) if as_json else print(result)
    conclude(result.verdict, strict)


@app.command()
def changes(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="The folder of the earlier assessment.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The folder of the later one.")],
    out: Also = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Compare two saved assessments: answers, data and settings."""
    from fishfit.storage.saving import load_assessment
    from fishfit.workflow.changes import changes as compared

    result = compared(load_assessment(old), load_assessment(new))
    if out:
        tell(f"Page: {result.write(out, overwrite)}")
    print_json(result.to_dict()) if as_json else print(result)
