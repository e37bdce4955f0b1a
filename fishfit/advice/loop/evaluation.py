"""Testing harvest rules in closed loop."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishfit.advice.loop import streams
from fishfit.advice.loop.ages import OWN, AgeTruth, read_truth
from fishfit.advice.loop.refits import Method
from fishfit.advice.loop.result import Evaluation, finding, tuning_in_words
from fishfit.advice.loop.running import Plan, run_block
from fishfit.advice.loop.schedule import Schedule
from fishfit.advice.loop.statistics import Outcome
from fishfit.advice.loop.stress import Stress
from fishfit.advice.loop.truth import Conditions, Drawn
from fishfit.advice.loop.tuning import TRIALS, Tuned, tunable, tune
from fishfit.advice.projection import DRAWS, Future
from fishfit.advice.scenarios import Rule, rules_of
from fishfit.advice.tables import RISK, check_risk
from fishfit.errors import FishfitError, FitError, ModelError
from fishfit.inference import Fit, Posterior, Verdict
from fishfit.inference.result import inner
from fishfit.options.assessing import LOOP, Loop
from fishfit.parallel.batches import Lost, finished
from fishfit.parallel.local import as_finished, cores
from fishfit.parallel.progress import Advance, progress_bar
from fishfit.stock import Stock
from fishfit.wording import number

BLOCK = 50  # runs that are refitted together. It is fixed, so that no number depends on the cores.
DEFAULT_RULES = ("ices", "hockey_stick", "index_trend", "current_catch", "precautionary")


class Request(Loop):
    """What can be checked with no result at hand."""

    def __post_init__(self) -> None:
        super().__post_init__()
        Stress.of(self.stress)
        read_truth(self.truth)
        if self.rules is not None:
            vars(self).update(rules=rules_of(self.rules))
        if self.tune is not None:
            tunable(self.rules or rules_of(DEFAULT_RULES), self.tune)


def check_scale(stock: Stock) -> None:
    if stock.removals is None:
        raise ModelError(
            f"{stock.name}: with no total catches there is no absolute scale, and results are relative. "
            "So no rule can set a catch. Assess data that hold the total catch."
        )


class Bench:
    """The true stocks of all runs, on which one rule after another is tried."""

    def __init__(self, result: Any, request: Request, options: dict[str, Any]) -> None:
        source = getattr(result, "pool", result)
        lead = getattr(source, "lead", source)
        if not isinstance(lead, Fit | Posterior):
            raise ModelError(
                "An evaluation needs a fit, a posterior, a model average or an assessment that was not quick."
            )
        if options.get("future"):
            raise ModelError("A closed loop holds the environment as it is. Give future to `project`.")
        check_scale(lead.stock)
        usual: dict[str, Any] = (
            {"seed": source.seed} if isinstance(source, Posterior) else {"uncertainty": True}
        )
        self.lead, self.runs = lead, request.runs
        self.future = future = Future(result, **usual | options, years=request.years)
        starts, stress = [member.start for member in future.stocks.members], Stress.of(request.stress)
        schedule, notes = Schedule(lead.stock, future.interim + request.years), stress.check(starts)
        errors = float(request.implementation_error), float(request.observation_error)
        truth = None
        if numbers := read_truth(request.truth):
            truth = AgeTruth.of(numbers, float(np.median(future.stocks.values["fmsy"])))
            truth.check(lead.stock, stress)
        conditions, method = Conditions(future.horizon.seed, stress, *errors, truth), Method.of(lead)
        self.plan = Plan(
            schedule,
            conditions,
            method,
            future.meanwhile,
            future.stocks.last_catch,
            future.horizon.productivity,
        )
        self.notes = [*method.notes, *schedule.notes, *notes, *future.notes]
        self.blocks = [self.drawn(range(i, min(i + BLOCK, self.runs))) for i in range(0, self.runs, BLOCK)]

    @property
    def first_fit(self) -> str:
        """The refits' own bias, which a reader should know of: an optimum is not a posterior's median."""
        stocks, fitted = self.future.stocks, self.plan.method.first
        true = map(np.median, (stocks.first_b_bmsy, stocks.values["fmsy"]))
        first = fitted.value(inner(self.lead).headline)[0], fitted.value("fmsy")[0]
        source = "assessment" if self.plan.conditions.truth else "true stocks"
        return (
            "On the real data, the refitted model's optimum has B/Bmsy {} and Fmsy {}. "
            "The medians of the {} are {} and {}."
        ).format(*map(number, first), source, *map(number, true))

    def drawn(self, runs: Sequence[int]) -> list[Drawn]:
        """Each run's stock is one of the draws that a projection follows."""
        picks = streams.Stream(self.future.horizon.seed, streams.STOCK, runs).draw(
            lambda rng: rng.integers(DRAWS)
        )
        found = []
        for member in self.future.stocks.members:
            own = (picks >= 0) & (picks < (count := member.shocks.shape[1]))
            found += [(member.start.take(picks[own]), np.array(runs)[own])] if own.any() else []
            picks = picks - count
        return found

    def outcomes(
        self, rules: Sequence[Rule], kinds: Sequence[bool], workers: _Workers
    ) -> list[list[Outcome]]:
        """For each rule, an outcome for each of `kinds`: with perfect knowledge, or not."""
        parts = workers.map(
            [partial(run_block, self.plan, drawn, rule, kinds) for rule in rules for drawn in self.blocks]
        )
        found, future = [], self.future
        for place, rule in enumerate(rules):
            own = parts[place * len(self.blocks) : (place + 1) * len(self.blocks)]
            histories = (
                {name: np.concatenate([each[name] for each in blocks], axis=-1) for name in blocks[0]}
                for blocks in zip(*own, strict=True)
            )
            found.append(
                [
                    Outcome(rule.name, each, future.interim, future.end, future.horizon.collapse)
                    for each in histories
                ]
            )
        return found


@dataclass
class _Workers:
    jobs: int
    scheduler: str | None
    advance: Advance

    def map(self, calls: list[partial[Any]]) -> list[Any]:
        results = {}
        for place, result in self._as_finished(calls):
            if isinstance(result, FishfitError):
                raise result
            if isinstance(result, Lost):
                raise FitError("A block of runs ended each worker that took it. Check the workers' memory.")
            results[place] = result
            self.advance(advance=1)
        return [results[place] for place in range(len(calls))]

    def _as_finished(self, calls: list[partial[Any]]) -> Iterator[tuple[int, Any]]:
        if self.scheduler is not None:
            return finished(enumerate(calls), self.jobs, self.scheduler)
        return as_finished([(call.func, *call.args) for call in calls], self.jobs)


def _can_be_sent(function: Callable[..., Any]) -> bool:
    from joblib.externals.loky.backend.reduction import dumps

    try:
        dumps(function)
    except Exception:  # whatever the user's own objects raise
        return False
    return True


def evaluate(
    result: Any,
    rules: Any = None,
    *,
    years: int = LOOP["years"].default,
    runs: int = LOOP["runs"].default,
    truth: str = LOOP["truth"].default,
    stress: Any = None,
    implementation_error: float = LOOP["implementation_error"].default,
    observation_error: float = LOOP["observation_error"].default,
    tune: str | None = None,
    risk: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Evaluation:
    """Test harvest rules in closed loop, from an assessment, a model average, a posterior or a fit.

    Each run draws a true stock. Each year it simulates the data, refits the model with the most weight,
    applies the rule and takes the catch. Every rule meets the same stocks and the same random errors.

    Args:
        rules: As the scenarios of `project`. By default ices, hockey_stick, index_trend, current_catch
            and precautionary.
        years, runs: The managed years, and the number of true stocks.
        truth: "assessment", for true stocks of its own models. Or "age_structured(M=0.2, maturity=4)", with
            any of M, k, maturity, selection, steepness, sigma_R, rho and b_bmsy.
        stress: What the assessment does not know of, as one text or several: "autocorrelation(rho)",
            "productivity_fall(share)", "q_creep(rate)", "unreported(share)", "r_cycle(period, amplitude)",
            "K_cycle(period, amplitude)".
        implementation_error: The standard deviation of ln(catch taken / catch set).
        observation_error: A multiple of the estimated errors of the indices and of the reported catches.
        tune: The name of a number of the rules, such as "percentile". Each rule that has it is also run with
            the value that brings its probability of collapse to `risk`.
        risk: The accepted probability of collapse: an assessment's own, or 0.05.
        jobs, scheduler: The processes to use, or the address of a Dask scheduler. Results depend on neither.
        progress: Whether to show a bar; by default, only on a terminal.
        options: `interim`, `interim_catch`, `interim_F`, `collapse`, `productivity`, `seed` and
            `uncertainty`, as for `project`. Every later assessment lags by the interim years too.
    """
    errors = {"implementation_error": implementation_error, "observation_error": observation_error}
    request = Request(rules=rules, years=years, runs=runs, truth=truth, stress=stress, tune=tune, **errors)
    if risk is None:
        risk = result.options.risk if hasattr(result, "options") else RISK
    check_risk(risk)
    return carry_out(result, request, float(risk), options, jobs, scheduler, progress)


def carry_out(
    result: Any,
    request: Request,
    risk: float,
    options: dict[str, Any],
    jobs: int | None,
    scheduler: str | None,
    progress: bool | None,
) -> Evaluation:
    jobs, bench = cores(jobs), Bench(result, request, options)
    has_index = bool(bench.lead.stock.indices) and not inner(bench.lead).setup.catch_only
    rules = request.rules or rules_of(name for name in DEFAULT_RULES if has_index or name != "index_trend")
    if unsendable := [rule.name for rule in rules if rule.function and not _can_be_sent(rule.function)]:
        if scheduler is not None:
            raise ModelError(
                f"Rule '{unsendable[0]}' cannot be pickled, so Dask cannot run it. Leave out the scheduler."
            )
        jobs = 1
    to_tune = tunable(rules, request.tune) if request.tune else []
    total = len(bench.blocks) * (len(rules) + (TRIALS + 1) * len(to_tune))
    with progress_bar(f"Evaluating {bench.lead.stock.name}", total, progress) as advance:
        workers, stocks = _Workers(jobs, scheduler, advance), bench.future.stocks
        scales = (
            float(np.median(stocks.values["msy"])),
            float(np.median(stocks.values["fmsy"])),
            stocks.last_catch,
        )
        tuned = [
            tune(
                rule,
                str(request.tune),
                risk,
                lambda tried: bench.outcomes([tried], [False], workers)[0][0],
                scales,
            )
            for rule in to_tune
        ]
        outcomes = bench.outcomes(rules_of([*rules, *(each.rule for each in tuned)]), [False, True], workers)
    return _evaluation(
        getattr(result, "verdict", None) or bench.lead.verdict, bench, request, risk, outcomes, tuned
    )


def _evaluation(
    verdict: Verdict,
    bench: Bench,
    request: Request,
    risk: float,
    outcomes: list[list[Outcome]],
    tuned: list[Tuned],
) -> Evaluation:
    assessed, perfect = zip(*outcomes, strict=True)
    figures = [each.figures for each in assessed], [each.figures for each in perfect]

    def both(table: Callable[[Outcome], pd.DataFrame]) -> pd.DataFrame:
        kinds = (("assessed", assessed), ("perfect", perfect))
        parts = [table(each).assign(knowledge=kind) for kind, own in kinds for each in own]
        whole = pd.concat(parts, ignore_index=True)
        return whole[["rule", "knowledge", *whole.columns[1:-1]]]

    tables = {
        "rules": pd.DataFrame(figures[0]),
        "perfect": pd.DataFrame(figures[1]),
        "years": both(Outcome.by_year),
        "runs": both(lambda each: each.by_run),
        "single_runs": pd.concat([each.single_runs() for each in assessed], ignore_index=True),
    }
    if tuned:
        tables["tuning"] = pd.DataFrame([trial for each in tuned for trial in each.trials])
    stock, conditions = bench.lead.stock, bench.plan.conditions
    settings = vars(bench.future.horizon) | vars(conditions) | {"stress": conditions.stress.texts}
    settings |= {"runs": bench.runs, "risk": risk, "tune": request.tune, "truth": request.truth or OWN}
    words = finding(*figures, settings, stock.catch_unit, conditions.stress.meanings)
    words[:0] = [conditions.truth.meaning] if conditions.truth else []
    words += [tuning_in_words(each, risk) for each in tuned]
    notes = [bench.first_fit] * any(row["refits"] for row in figures[0]) + bench.notes
    model = str(bench.plan.method.setup.model)
    return Evaluation(
        stock.name, stock.catch_unit, model, verdict, settings, tuple(words), tuple(notes), tables
    )
