"""What users call to assess one stock, to save a result and to open it again."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fishfit.advice import Evaluation
from fishfit.assessment.assess import carry_out
from fishfit.assessment.options import Options, check_quick
from fishfit.assessment.result import Findings
from fishfit.errors import FitError
from fishfit.inference import Fit, Posterior
from fishfit.inference.checks.cases import DataCase
from fishfit.inference.checks.index import OF_DATA, judge
from fishfit.inference.checks.verdict import causes_in_data
from fishfit.inference.inputs import stock_for
from fishfit.models import Growth
from fishfit.options.assessing import CHOICES
from fishfit.options.declaring import documented
from fishfit.parallel.local import cores
from fishfit.stock import Stock
from fishfit.storage.saving import read_result, write_result
from fishfit.workflow.evaluation import write_evaluation
from fishfit.workflow.output import page_of, write_assessment

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Assessment(Findings):
    """Everything that `assess` found, with its report."""

    def report(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write `report.html`, `results.json`, `tables/` and `figures/`. Returns the page's path.

        A file of yours that is in the way is replaced only with `overwrite`.
        """
        return write_assessment(self, Path(folder), overwrite)

    def plot(self) -> Figure:
        """B/Bmsy and F/Fmsy through time, as on the advice sheet, as a Matplotlib `Figure`."""
        return self.figure("status")

    def figure(self, name: str) -> Figure:
        """One figure of the report as a Matplotlib `Figure`, by the name of its file, such as "kobe"."""
        from fishfit.report import figure  # drawing is slow to import

        return figure(page_of(self), name)


def assess(
    stock: Any, *, jobs: int | None = None, progress: bool | None = None, **options: Any
) -> Assessment:
    """Assess a stock. `.report(folder)` on the result writes the page, its tables and its figures.

    Args:
        stock: A `Stock`, or anything that `load` takes.
        jobs: Processes to use; by default one for each core. Results do not depend on it.
        progress: Whether to show a bar; by default, only on a terminal.
        options: The keys of a script, as in docs/scripting.md. `help(fishfit.assess)` lists them.
    """
    settings = Options.of(options)
    cores(jobs)
    stock = stock_for(stock, settings.models, settings.like)
    check_quick(options, stock)
    return assessed(stock, settings, jobs, progress)


assess.__doc__ = f"{assess.__doc__}{documented(CHOICES.values())}"


def assessed(stock: Stock, settings: Options, jobs: int | None, progress: bool | None) -> Assessment:
    """`assess`, once its arguments have been checked."""
    try:
        return Assessment(**vars(carry_out(stock, settings, jobs, progress)))
    except FitError as error:
        if causes := " ".join(each.message for each in causes_in_data(judge(OF_DATA, DataCase.of(stock)))):
            raise FitError(f"No model could be fitted. Look first at the data. {causes}\n{error}") from error
        raise


def save(
    result: Fit | Posterior | Assessment | Evaluation,
    path: str | os.PathLike[str],
    *,
    overwrite: bool = False,
) -> Path:
    """Save a result with its data, settings, seed and versions, for `load_result`. Returns the path.

    A fit becomes one JSON file, and a posterior one NetCDF file that ArviZ opens too. An assessment becomes
    a folder, as from its `report`. An earlier result at `path` is replaced in one step. Any other file is
    replaced only with `overwrite`. An evaluation of rules becomes a folder with its page and its tables,
    which `load_result` does not open.
    """
    target = Path(os.path.expanduser(path))  # noqa: PTH111  (it never raises)
    if isinstance(result, Assessment):
        return result.report(target, overwrite=overwrite).parent
    if isinstance(result, Evaluation):
        return write_evaluation(result, target, overwrite).parent
    return write_result(result, target, overwrite)


def load_result(path: str | os.PathLike[str], *, growth: Growth | Iterable[Growth] | None = None) -> Any:
    """Open a saved `Fit` or `Posterior`, or the `Assessment` in a folder. Nothing is refitted.

    The file of one stock of a batch gives its `Comparison`.

    Args:
        growth: The curves of your own that the result uses, since no file holds their functions.

    Raises:
        StorageError: The file is missing, damaged, or from a newer fishfit.
    """
    result = read_result(path, growth)
    return Assessment(**vars(result)) if isinstance(result, Findings) else result
