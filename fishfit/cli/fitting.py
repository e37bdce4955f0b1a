"""The commands that give one result: `fit`, `sample` and `compare`."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from fishfit.cli.app import Json, Overwrite, Strict, app, check_apart, conclude, print_json, tell
from fishfit.cli.flags import Keywords, takes_options
from fishfit.cli.reading import Source, reads_data
from fishfit.cli.workflows import Jobs
from fishfit.errors import ModelError

OneModel = Annotated[
    list[str] | None,
    typer.Option(
        "--model",
        metavar="MODEL",
        help='Such as "fox" or "schaefer + free_b0". Required, unless --like or the data file gives one.',
    ),
]
Save = Annotated[
    Path | None, typer.Option("--save", metavar="PATH", help="Also save the result, to open later.")
]


def _one(source: Source, models: list[str] | None, like: str | None) -> tuple[str | None, Any]:
    """The model, if one was named, and the stock."""
    from fishfit.inference.inputs import reading_for

    if models and len(models) > 1:
        raise ModelError("--model is given more than once. Keep one, or use `fishfit compare`.")
    return models[0] if models else None, source.load(**reading_for(models or (), like))


def _check_save(kind: str, source: Source, save: Path | None, overwrite: bool) -> None:
    """Refuse the path before the work, which would otherwise be lost."""
    if save:
        from fishfit.storage.saving import check_target

        check_apart(source.data, {"--save": save})
        check_target(kind, Path(os.path.expanduser(save)), overwrite)  # noqa: PTH111  (it never raises)


def _show(result: Any, as_json: bool, save: Path | None = None, overwrite: bool = False) -> None:
    print_json(result.to_dict()) if as_json else print(result)
    if save:
        from fishfit.workflow import api

        api.save(result, save, overwrite=overwrite)


@app.command()
@reads_data
@takes_options
def fit(
    source: Source,
    *,
    model: OneModel = None,
    options: Keywords,
    save: Save = None,
    overwrite: Overwrite = False,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Fit one model by maximum likelihood, or with priors."""
    from fishfit import inference

    _check_save("fit", source, save, overwrite)
    result = inference.fit(*_one(source, model, options.get("like")), **options)
    _show(result, as_json, save, overwrite)
    conclude(result.verdict, strict)


@app.command()
@reads_data
@takes_options
def sample(
    source: Source,
    *,
    model: OneModel = None,
    options: Keywords,
    save: Save = None,
    overwrite: Overwrite = False,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Sample one model's posterior."""
    from fishfit import inference

    named, stock = _one(source, model, options.get("like"))
    _check_save("posterior", source, save, overwrite)
    result = inference.sample(named, stock, **options)
    _show(result, as_json, save, overwrite)
    conclude(result.verdict, strict)


@app.command()
@reads_data
@takes_options
def compare(
    source: Source,
    options: Keywords,
    loo: Annotated[bool, typer.Option("--loo", help="Also sample each posterior, and add PSIS-LOO.")] = False,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Also write the model-selection report.")
    ] = None,
    overwrite: Overwrite = False,
    jobs: Jobs = None,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Rank models by AICc; by default, the five growth forms, or periodic models on seasonal data."""
    from fishfit.diagnostics import comparison
    from fishfit.inference.inputs import reading_for
    from fishfit.models import Model
    from fishfit.models.model import with_added
    from fishfit.workflow.selection import check_selection_folder, write_selection

    named, added = list(map(Model, options.pop("models", ()))), options.pop("add", ())
    stock = source.load(**reading_for(with_added(named or [Model("fox")], added), None))
    if out:
        check_selection_folder(out, overwrite)
    models = with_added(named or comparison.usual_models(stock), added)
    result = comparison.compare(models, stock, loo=loo, jobs=jobs, **options)
    _show(result, as_json)
    if out:
        page, conclusion = write_selection(result, out, overwrite, options.get("seed", comparison.SEED), jobs)
        tell(f"Report: {page}") if as_json else print(f"\n{conclusion.text()}\n\nReport: {page}")
    conclude(result.best.verdict, strict)
