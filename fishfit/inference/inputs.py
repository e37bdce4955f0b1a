"""The stock, read as the models to be fitted to it need."""

from collections.abc import Iterable
from typing import Any

from fishfit.inference.recipes import recipe_for
from fishfit.loaders import load
from fishfit.models import Model, ModelLike
from fishfit.stock import Stock


def reading_for(models: Iterable[ModelLike | None], like: str | None) -> dict[str, Any]:
    """The reading options that these models call for: with `F_walk`, a catch may be missing."""
    named = [Model(model) for model in models if model is not None]
    walks = recipe_for(like=like).conventions.missing_catches or (
        named and all(model.fits_catches for model in named)
    )
    return {"missing_catch": True} if walks else {}


def stock_for(data: Any, models: Iterable[ModelLike | None], like: str | None) -> Stock:
    return data if isinstance(data, Stock) else load(data, **reading_for(models, like))
