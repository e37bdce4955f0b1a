"""The command that tests harvest rules in closed loop."""

from fishfit.cli.app import Json, Overwrite, Strict, app, conclude, print_json, tell
from fishfit.cli.flags import Keywords, takes_options
from fishfit.cli.saved import Also, Saved
from fishfit.cli.workflows import Jobs, Scheduler
from fishfit.parallel.local import start_early


@app.command()
@takes_options
def evaluate(
    saved: Saved,
    options: Keywords,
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

    result = evaluate_saved(saved, out, overwrite, jobs=jobs, scheduler=scheduler, **options)
    if result.verdict.status == "fail":
        tell("Warning: the saved result failed its checks, so this evaluation is no basis for advice.")
    print_json(result.to_dict()) if as_json else print(result)
    if out:
        tell(f"Page: {write_evaluation(result, out, overwrite)}")
    conclude(result.verdict, strict)
