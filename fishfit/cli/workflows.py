"""The commands that assess: one stock, a script, or many stocks."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fishfit.cli.app import (
    FAILED_VERDICT,
    Json,
    Overwrite,
    Strict,
    app,
    check_apart,
    conclude,
    print_json,
    tell,
)
from fishfit.cli.flags import Keywords, takes_options
from fishfit.cli.reading import Source, reads_data
from fishfit.errors import FitError, warn_idle
from fishfit.options.assessing import CHOICES
from fishfit.parallel.local import start_early
from fishfit.wording import Text

Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write.")]
Jobs = Annotated[
    int | None, typer.Option("--jobs", metavar="N", help="Processes to use.  [default: all cores]")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]


Details = Annotated[
    bool, typer.Option("--details", help="Also print the remedies, the models and other catch options.")
]


def _told(result: Any, details: bool) -> str:
    return str(result.details() if details else result)


def _show(result: Any, page: Path, as_json: bool, strict: bool, details: bool) -> None:
    print_json(result.to_dict()) if as_json else print(f"{_told(result, details)}\nReport: {page}")
    conclude(result.verdict, strict)


def _warn_of_idle(options: Keywords, result: Any) -> None:
    """Some flags shape a part of an assessment that these data turn out not to have."""
    if result.pool is None:
        if "defaults" in options and not {"fix", "bounds"} & set(options):  # they say what r means
            warn_idle(["--defaults"], Text("{other} does not use it", other="--quick"))
        return
    given = [CHOICES[name] for name, value in options.items() if value]
    if result.lead.relative:
        ahead = (each for each in given if each.table == "projections")
        warn_idle((each.flag for each in ahead), Text("results that are relative cannot be projected"))
    if len(result.comparison.posteriors) == 1 and "weights" in options:
        warn_idle(["--weights"], Text("there is only one model"))
    if result.options.catch_only and options.get("bootstrap"):
        warn_idle(["--bootstrap"], Text("catches alone give no fit to repeat"))


@app.command()
@reads_data
@takes_options
def assess(
    source: Source,
    options: Keywords,
    out: Out = Path("out"),
    overwrite: Overwrite = False,
    jobs: Jobs = None,
    strict: Strict = False,
    as_json: Json = False,
    details: Details = False,
) -> None:
    """The main job: fit, compare, sample, check and report."""
    start_early(jobs, "fishfit.workflow.api")
    from fishfit.inference.inputs import reading_for
    from fishfit.workflow import api
    from fishfit.workflow.output import check_folder, deliver
    from fishfit.workflow.script_text import data_table

    check_folder(out, overwrite)
    stock = source.load(**reading_for(options.get("models", ()), options.get("like")))
    result = api.assess(stock, jobs=jobs, progress=True, **options)
    _warn_of_idle(options, result)
    page = deliver(result, out, data_table(source.data, source.options, out), jobs, overwrite=overwrite)
    _show(result, page, as_json, strict, details)


@app.command()
@reads_data
def init(
    source: Source,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The script to write.")] = Path("assessment.toml"),
    model: Annotated[
        list[str] | None, typer.Option("--model", metavar="MODEL", help="A model to name in it.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a commented script for these data, to edit and run."""
    from fishfit.workflow.scripts.starter import write_starter

    check_apart(source.data, {"--out": out})
    write_starter(out, source.load(), source.data, source.options, model or (), overwrite)
    print(f"Wrote {out}. Edit it, then: fishfit run {out}")


@app.command()
def run(
    script: Annotated[Path, typer.Argument(metavar="FILE.toml", help="The script.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder to write, in place of the script's.")
    ] = None,
    overwrite: Overwrite = False,
    jobs: Jobs = None,
    strict: Strict = False,
    as_json: Json = False,
    details: Details = False,
) -> None:
    """Run a scripted assessment."""
    start_early(jobs, "fishfit.workflow.api")
    from fishfit.workflow.scripts.run import plan

    checked = plan(script, out, overwrite=overwrite)
    tell("\n".join([checked.stock.reading, *(f"Note: {note}" for note in checked.stock.notes)]))
    for doubt in checked.stock.doubts:
        tell(f"Caution: {doubt}")
    result, page = checked.carry_out(jobs, progress=True)
    if checked.evaluation is None:
        return _show(result, page, as_json, strict, details)
    tested, second = checked.evaluate(result, jobs, progress=True)
    if as_json:
        print_json(result.to_dict() | {"evaluation": tested.to_dict()})
    else:
        print(f"{_told(result, details)}\n\n{tested}\n\nReport: {page}\nEvaluation: {second}")
    return conclude(result.verdict, strict)


@app.command()
@reads_data
@takes_options
def batch(
    source: Source,
    options: Keywords,
    out: Out = Path("out"),
    overwrite: Overwrite = False,
    full: Annotated[
        bool, typer.Option("--full", help="Assess each stock in full, with its own report.")
    ] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with status 3 if any stock fails or has no result.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Fit many stocks, by default with Schaefer and Fox. Run it again to resume."""
    from fishfit.workflow.batch.run import run_batch

    options |= source.options
    summary, stocks = run_batch(source.data, out, full, jobs, scheduler, None, options, overwrite)
    counts = {
        status: int((stocks["status"] == status).sum()) for status in ("pass", "caution", "fail", "error")
    }
    if counts["error"] == len(stocks):
        raise FitError(
            f"No stock has a result. {out / 'summary.csv'} has each reason. "
            f"The first: {stocks.at[0, 'message']}"
        )
    if as_json:
        print_json({"stocks": len(stocks), "verdicts": counts, "summary": summary.to_dict("records")})
    else:
        print(
            "{n} stocks: {pass} pass, {caution} caution, {fail} fail, {error} with no result.".format(
                n=len(stocks), **counts
            )
        )
        print(f"\nSummary: {out / 'summary.csv'}\nIndex: {out / 'index.html'}")
    if strict and counts["fail"] + counts["error"]:
        raise typer.Exit(FAILED_VERDICT)
