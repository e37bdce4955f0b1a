"""What a table of models, with the best AICc first, says in words."""

from collections.abc import Callable

import pandas as pd

from fishfit.wording import Text, number, sentences

INDISTINCT = 4.0  # models within this much AICc of the best cannot be told from it


def _close(table: pd.DataFrame) -> pd.DataFrame:
    return table[~(table["delta_aicc"] > INDISTINCT)]


def foremost(table: pd.DataFrame) -> list[str]:
    """The models that `ranking` names: those as good as the best, or else the best and the next."""
    return list(table["model"][: max(len(_close(table)), 2)])


def ranking(table: pd.DataFrame, name: Callable[[str], str] = str, status: str = "b_bmsy") -> Text:
    """`name` gives what to call a model, and `status` is the column of B/Bmsy."""
    models, close = [name(model) for model in foremost(table)], _close(table)
    if len(table) == 1:
        return Text("Only {model} was fitted.", model=models[0])
    if len(close) == 1:
        return Text(
            "By AICc, where lower is better, the best fit is {best}. "
            "The AICc of the next model, {next}, is {gap:number2} higher.",
            best=models[0],
            next=models[1],
            gap=table.at[1, "delta_aicc"],
        )
    low, high = close[status].min(), close[status].max()
    if number(low) == number(high) and low < 1 < high:
        spread = Text("Their best fits put B/Bmsy at {low:number}, on both sides of 1.", low=low)
    elif number(low) == number(high):
        spread = Text("Their best fits put B/Bmsy at {low:number}.", low=low)
    elif low < 1 < high:
        spread = Text(
            "Their best fits put B/Bmsy from {low:number} to {high:number}, on both sides of 1.",
            low=low,
            high=high,
        )
    else:
        spread = Text("Their best fits put B/Bmsy from {low:number} to {high:number}.", low=low, high=high)
    alike = Text(
        "The data cannot tell {models:and} apart: their AICc values differ by less than {gap:g}.",
        models=models,
        gap=INDISTINCT,
    )
    return sentences(alike, spread)
