"""The commands that give one result: `fit`, `sample` and `compare`."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from fishfit.cli.app import Json, Overwrite, app, check_apart, print_json
from fishfit.cli.reading import Source, reads_data
from fishfit.cli.settings import (
    Bound,
    CatchOnly,
    Defaults,
    Ess,
    Fix,
    Like,
    Models,
    Prior,
    Seed,
    Strict,
    Taxon,
    chosen,
    conclude,
    settings,
)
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
def fit(
    source: Source,
    model: OneModel = None,
    prior: Prior = None,
    fix: Fix = None,
    bound: Bound = None,
    like: Like = None,
    defaults: Defaults = None,
    taxon: Taxon = None,
    save: Save = None,
    overwrite: Overwrite = False,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Fit one model by maximum likelihood, or with priors."""
    from fishfit import inference

    _check_save("fit", source, save, overwrite)
    result = inference.fit(
        *_one(source, model, like), like=like, defaults=defaults, taxon=taxon, **settings(fix, bound, prior)
    )
    _show(result, as_json, save, overwrite)
    conclude(result.verdict, strict)


@app.command()
@reads_data
def sample(
    source: Source,
    model: OneModel = None,
    prior: Prior = None,
    fix: Fix = None,
    bound: Bound = None,
    seed: Seed = None,
    ess: Ess = None,
    catch_only: CatchOnly = None,
    like: Like = None,
    defaults: Defaults = None,
    taxon: Taxon = None,
    save: Save = None,
    overwrite: Overwrite = False,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Sample one model's posterior."""
    from fishfit import inference

    named, stock = _one(source, model, like)
    _check_save("posterior", source, save, overwrite)
    result = inference.sample(
        named,
        stock,
        like=like,
        **settings(fix, bound, prior),
        **chosen(seed=seed, ess=ess, defaults=defaults, taxon=taxon, catch_only=catch_only),
    )
    _show(result, as_json, save, overwrite)
    conclude(result.verdict, strict)


@app.command()
@reads_data
def compare(
    source: Source,
    model: Models = None,
    fix: Fix = None,
    bound: Bound = None,
    loo: Annotated[bool, typer.Option("--loo", help="Also sample each posterior, and add PSIS-LOO.")] = False,
    prior: Prior = None,
    seed: Seed = None,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Rank models by AICc; by default, the five growth forms."""
    from fishfit import diagnostics
    from fishfit.inference.inputs import reading_for
    from fishfit.models import GROWTH_FORMS

    result = diagnostics.compare(
        model or GROWTH_FORMS,
        source.load(**reading_for(model or (), None)),
        loo=loo,
        **settings(fix, bound, prior),
        **chosen(seed=seed),
    )
    _show(result, as_json)
    conclude(result.best.verdict, strict)
