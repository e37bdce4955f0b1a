"""The sets of defaults, one in each file, and the one place where a set is chosen."""

import pkgutil
from functools import cache
from importlib import import_module

from fishfit.errors import ModelError, unknown
from fishfit.inference.adapter.recipe import OFF, Recipe
from fishfit.stock import Stock

WEAK, LEARNED = "weak", "learned"


@cache
def recipes() -> dict[str, type[Recipe]]:
    """By name. Each file of this folder that has a `RECIPE` adds one."""
    modules = (import_module(f"{__name__}.{each.name}") for each in pkgutil.iter_modules(__path__))
    return {module.RECIPE.name: module.RECIPE for module in modules if hasattr(module, "RECIPE")}


def peers() -> dict[str, str]:
    """The name of each program, by what users give to `like`."""
    return {name: kind.peer for name, kind in recipes().items() if kind.peer}


def recipe_for(
    stock: Stock | None = None,
    like: str | None = None,
    defaults: str | None = None,
    taxon: str | None = None,
    catch_only: bool = False,
) -> Recipe:
    """The peer that the user names, or else that of the data's file; or else the `defaults`.

    A taxon asks for the learned defaults, and so do catches alone. `like="none"` is no peer.
    """
    name = (stock.settings.like if stock else "") if like is None else str(like).strip().lower()
    if name not in ("", OFF, *peers()):
        raise ModelError(unknown("peer", str(like), [*peers(), OFF]))
    if defaults not in (None, *(known := [each for each in recipes() if each not in peers()])):
        raise ModelError(unknown("defaults", str(defaults), known))
    if name not in peers():
        name = defaults or (LEARNED if taxon is not None or catch_only else WEAK)
    elif defaults or taxon is not None:
        raise ModelError(
            f"{peers()[name]}'s default priors apply here, so no others can. "
            "Leave out --defaults and --taxon, or give --like none."
        )
    return recipes()[name](taxon="" if taxon is None else str(taxon) or " ", catch_only=bool(catch_only))
