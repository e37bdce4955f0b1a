"""Refusing the wrong kind of argument to a diagnostic, with the way to the right one."""

from typing import Any

import pandas as pd

from fishfit.errors import ModelError
from fishfit.inference import Fit, Posterior

_WANTED = {Fit: "a fit, from `ff.fit`", Posterior: "a posterior, from `ff.sample`"}


def _described(given: Any) -> str:
    name = type(given).__name__
    return "text" if isinstance(given, str) else f"{'an' if name[0] in 'AEIOUaeiou' else 'a'} {name}"


def check_result(diagnostic: str, given: Any, *kinds: type) -> None:
    if isinstance(given, kinds):
        return
    held = "fits" if Fit in kinds else "posteriors"
    if hasattr(given, "comparison"):
        hint = f' Take one from the assessment, as in `assessment.comparison.{held}["fox"]`.'
    elif hasattr(given, held):
        hint = f' Take one from its `{held}`, as in `.{held}["fox"]`.'
    else:
        hint = " `ff.load_result` opens a saved one." if isinstance(given, str) else ""
    wanted = ", or ".join(_WANTED[kind] for kind in kinds)
    raise ModelError(f"{diagnostic} needs {wanted}, but was given {_described(given)}.{hint}")


def check_table(diagnostic: str, given: Any, source: str, columns: list[str]) -> None:
    if not (isinstance(given, pd.DataFrame) and set(columns) <= set(given.columns)):
        other = "another table" if isinstance(given, pd.DataFrame) else _described(given)
        raise ModelError(
            f"{diagnostic} needs the table that `{source}` returns, but was given {other}. "
            f"Write {diagnostic}({source}(result))."
        )
