"""The commands that write a folder."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from fishfit.cli.app import Json, app, print_json
from fishfit.cli.reading import Source, reads_data
from fishfit.cli.settings import Bound, Ess, Fix, Models, Prior, Seed, Strict, chosen, conclude, settings

Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write.")]
Jobs = Annotated[
    int | None, typer.Option("--jobs", metavar="N", help="Processes to use.  [default: all cores]")
]


@app.command()
@reads_data
def assess(
    source: Source,
    out: Out = Path("out"),
    model: Models = None,
    prior: Prior = None,
    fix: Fix = None,
    bound: Bound = None,
    quick: Annotated[bool, typer.Option("--quick", help="Fits and their comparison alone.")] = False,
    weights: Annotated[
        str | None,
        typer.Option(metavar="HOW", help="Pool posteriors by akaike (default), stacking or equal."),
    ] = None,
    scenario: Annotated[
        list[str] | None,
        typer.Option(metavar="RULE", help='A projection, such as "catch(20000)". Repeat for more.'),
    ] = None,
    years: Annotated[int | None, typer.Option(metavar="N", help="Years to project.  [default: 10]")] = None,
    interim_catch: Annotated[
        float | None, typer.Option(metavar="CATCH", help="The interim year's catch.  [default: the last]")
    ] = None,
    risk: Annotated[
        float | None, typer.Option(metavar="P", help="The accepted chance of collapse.  [default: 0.05]")
    ] = None,
    seed: Seed = None,
    ess: Ess = None,
    jobs: Jobs = None,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """The main job: fit, compare, sample, check and report."""
    from fishfit import workflow

    options = chosen(
        models=model,
        weights=weights,
        scenarios=scenario,
        years=years,
        interim_catch=interim_catch,
        risk=risk,
        seed=seed,
        ess=ess,
    )
    result = workflow.assess(
        source.load(), quick=quick, jobs=jobs, progress=True, **settings(fix, bound, prior), **options
    )
    page = result.report(out)
    print_json(result.to_dict()) if as_json else print(f"{result}\n\nReport: {page}")
    conclude(result.verdict, strict)
