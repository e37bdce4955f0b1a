"""The real stocks that the defaults are learned from and scored on. docs/validation.md gives their credit.

They belong to others, so they are not in the project. Set FISHFIT_ASSESSED to their folder.
"""

import os
from dataclasses import replace
from functools import cache
from pathlib import Path

import pandas as pd

FOLDER = Path(os.environ.get("FISHFIT_ASSESSED") or Path(__file__).parents[2] / "shared/data/assessed")
PEERS = FOLDER.parents[1] / "reference/real_stocks.csv"
QUANTITIES = ("b_bmsy", "f_fmsy", "msy")


@cache
def table(name):
    path = FOLDER / f"{name}.csv"
    if not path.exists():
        raise SystemExit(f"{path} is missing. Set FISHFIT_ASSESSED to the folder of the assessed stocks.")
    return pd.read_csv(path)


def answers():
    """The official answers, with each stock's species, family and tier."""
    return table("answers").merge(table("stocks"), on="stock").set_index("stock")


def load(name):
    import fishfit as ff

    return ff.load(FOLDER / "inputs.csv", stock=name)


def averaged(stock, *, judged=True, **settings):
    """The default model average; and if `judged`, its verdict without the peels and other refits."""
    from fishfit.assessment.assess import _briefly
    from fishfit.assessment.candidates import candidates
    from fishfit.assessment.estimating import Work, compared
    from fishfit.assessment.options import Options
    from fishfit.assessment.verdict import pooled

    options = Options(**settings).settled(stock)
    models = candidates(stock, options)
    lean = replace(models, fitted=models.fitted[:1])  # no catch depends on the comparison by AIC
    comparison, found = compared(lean, options, Work(1, lambda **_: None), 1)
    return (
        _briefly(models, comparison, found, options) if judged else (pooled(comparison, options, found), None)
    )
