"""The command that tests harvest rules in closed loop."""

from typing import Annotated

import typer

from fishfit.cli.app import Json, Overwrite, app, print_json, tell
from fishfit.cli.saved import Also, Collapse, Interim, Saved
from fishfit.cli.settings import Seed, Strict, chosen, conclude, count
from fishfit.cli.workflows import InterimCatch, InterimF, Jobs, Risk, Scheduler
from fishfit.parallel.local import start_early


@app.command()
def evaluate(
    saved: Saved,
    rule: Annotated[
        list[str] | None,
        typer.Option(
            "--rule", metavar="RULE", help='A harvest rule, such as "ices(cap=0.2)". Repeat for more.'
        ),
    ] = None,
    years: Annotated[int | None, count(help="Managed years.  [default: 20]")] = None,
    runs: Annotated[int | None, count(help="True stocks to simulate.  [default: 200]")] = None,
    stress: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CASE",
            help="What the assessment does not know of: autocorrelation, productivity_fall, q_creep, "
            'unreported, r_cycle or K_cycle. Each takes numbers, as in "K_cycle(10, 0.3)". Repeat for more.',
        ),
    ] = None,
    implementation_error: Annotated[
        float | None,
        typer.Option(metavar="SD", help="The σ of ln(catch taken / catch set).  [default: 0.05]"),
    ] = None,
    observation_error: Annotated[
        float | None, typer.Option(metavar="MULTIPLE", help="Of the data's estimated errors.  [default: 1]")
    ] = None,
    tune: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Tune this number of the rules, such as percentile, to --risk."),
    ] = None,
    risk: Risk = None,
    collapse: Collapse = None,
    interim: Interim = None,
    interim_catch: InterimCatch = None,
    interim_f: InterimF = None,
    seed: Seed = None,
    out: Also = None,
    overwrite: Overwrite = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Test harvest rules in closed loop, with a refit each year."""
    if scheduler is None:
        start_early(jobs, "fishfit.advice")
    from fishfit.workflow.evaluation import evaluate_saved, write_evaluation

    given = chosen(
        rules=rule or None,
        years=years,
        runs=runs,
        stress=stress,
        implementation_error=implementation_error,
        observation_error=observation_error,
        tune=tune,
        risk=risk,
        collapse=collapse,
        interim=interim,
        interim_catch=interim_catch or None,
        interim_F=interim_f,
        seed=seed,
    )
    result = evaluate_saved(saved, out, overwrite, jobs=jobs, scheduler=scheduler, **given)
    if result.verdict.status == "fail":
        tell("Warning: the saved result failed its checks, so this evaluation is no basis for advice.")
    print_json(result.to_dict()) if as_json else print(result)
    if out:
        tell(f"Page: {write_evaluation(result, out, overwrite)}")
    conclude(result.verdict, strict)
