"""What the checks of the diagnostics say."""

from collections.abc import Iterable
from typing import Any

from fishfit.inference.checks.sentences.common import Catalogue, Said, Values, labelled, not_run
from fishfit.wording import NOTHING, Text, plural, sentences


def _failed_tests(v: Values) -> list[Text]:
    return [
        {
            "bias": Text("bias in {index} (p = {p_value:number1})", **each),
            "runs": Text("runs in {index} (p = {p_value:number1})", **each),
            "autocorrelation": Text("autocorrelation in {index} (p = {p_value:number1})", **each),
            "normality": Text("normality in {index} (p = {p_value:number1})", **each),
        }[each["test"]]
        for each in v["failed"]
    ]


def faults_of(failed: Iterable[Any]) -> list[Text]:
    """The predictive checks that failed, each with its `statistic` and `index`."""
    return [
        {
            "spread": Text("the spread of {index}", **each),
            "outlier": Text("the outlier of {index}", **each),
            "autocorrelation": Text("the autocorrelation of {index}", **each),
            "season": Text("the seasonal profile of {index}", **each),
            "correlogram": Text("the correlogram of {index}", **each),
            "trend": Text("the trend of {index}", **each),
        }[each["statistic"]]
        for each in failed
    ]


def _unreproduced(v: Values) -> Text:
    return Text(
        "Data simulated from the posterior do not reproduce {faults:and}.", faults=faults_of(v["failed"])
    )


def _rho(v: Values) -> Text:
    rhos = [Text("{rho:.2f} for {label}", **labelled(each)) for each in v["rhos"]]
    if not v["lost_peels"]:
        return plural(
            v["peels"],
            "Mohn's rho is {rhos:and}, over {count} peel.",
            "Mohn's rho is {rhos:and}, over {count} peels.",
            rhos=rhos,
        )
    return plural(
        v["peels"],
        "Mohn's rho is {rhos:and}, over {count} peel ({lost} more could not be fitted or did not converge).",
        "Mohn's rho is {rhos:and}, over {count} peels ({lost} more could not be fitted or did not converge).",
        rhos=rhos,
        lost=v["lost_peels"],
    )


def _mase(v: Values) -> Text:
    return Text(
        "The forecast error, over that of repeating the last index value (MASE), is {scores:and}.",
        scores=[Text("{mase:number2} for {index}", **each) for each in v["scores"]],
    )


def _deciding(v: Values) -> list[Text]:
    named = [each["index"] for each in v["swings"]]
    return [
        Text(
            "The status depends on {index}. Without it, B/Bmsy is {b_bmsy:number}, not {full:number}, and "
            "the probability that B is below Bmsy is {below:percent}, not {before:percent}.",
            full=v["b_bmsy"],
            before=v["below"],
            **each,
        )
        for each in v["deciding"]
        if each["index"] not in named
    ]


def _indices_conflict(v: Values) -> Said:
    swings = [
        Text("Without {index}, B/Bmsy is {b_bmsy:number}, not {full:number}.", full=v["b_bmsy"], **each)
        for each in v["swings"]
    ]
    gains = [
        Text("Other values would fit {index} better, by {gain:.1f} log-likelihood units.", **each)
        for each in v["gains"]
    ]
    return Said(
        sentences(*swings, *_deciding(v), *gains, Text("The indices conflict.")),
        Text("Decide which is the more reliable, or report the result with each."),
    )


def _bayes_factor(v: Values) -> Text:
    if v["weight"] is None:
        return Text("The Bayes factor for process error in {model} is {bayes_factor:number2}.", **v)
    return Text(
        "The Bayes factor for process error in {model} is {bayes_factor:number2}, "
        "and models with process error have {weight:.0%} of the weight.",
        **v,
    )


def _with_and_without(v: Values) -> Text:
    return sentences(
        _bayes_factor(v),
        Text(
            "With it the interval of B/Bmsy is {with_lower:number} to {with_upper:number}, "
            "and without it {without_lower:number} to {without_upper:number}.",
            **v,
        ),
    )


SENTENCES: Catalogue = {
    "residuals.not_run": lambda v: not_run(
        Text("No index has 5 observations that differ from the fit."), remedy=Text("Add data.")
    ),
    "residuals.random": lambda v: Said(
        sentences(
            Text("The residuals show no bias, runs, autocorrelation or departure from normality."),
            Text("Those of {untested:and} are too few to test.", **v) if v["untested"] else NOTHING,
        )
    ),
    "residuals.not_normal": lambda v: Said(
        Text("The residuals fail the test of {tests:and}.", tests=_failed_tests(v)),
        Text("Look for outliers, or add student_t."),
    ),
    "residuals.pattern": lambda v: Said(
        Text(
            "The residuals fail the test of {tests:and}, so the intervals are too narrow.",
            tests=_failed_tests(v),
        ),
        Text("Split the index where its catchability changed, or try a cycle or covariate.")
        if v["tried_process_error"]
        else Text("Add process_error, or try a cycle or covariate."),
    ),
    "predictive.alike": lambda v: Said(Text("Data simulated from the posterior resemble the real data.")),
    "predictive.unlike": lambda v: Said(
        _unreproduced(v), Text("Check the CVs, look for a change in catchability, or try student_t.")
    ),
    "predictive.wrong_season": lambda v: Said(
        _unreproduced(v),
        Text("Give the cycle a period of 1 and more harmonics, or give each index a q_cycle."),
    ),
    "predictive.no_season": lambda v: Said(
        sentences(_unreproduced(v), Text("The data have a season that the model lacks.")),
        Text("Add q_cycle or K_cycle, or name no model, so that both are tried."),
    ),
    "retrospective.not_run": lambda v: not_run(
        Text("The model could not be fitted with any of the last years removed."), v["reason"]
    ),
    "retrospective.stable": lambda v: Said(_rho(v)),
    "retrospective.few_peels": lambda v: Said(
        sentences(_rho(v), Text("That is too few to judge by.")), Text("Use a simpler model, or fewer peels.")
    ),
    "retrospective.pattern": lambda v: Said(
        sentences(
            _rho(v),
            Text(
                "The accepted range is {least_rho} to {most_rho}, "
                "so the estimates change in one direction as years are added.",
                **v,
            ),
        ),
        Text("Check the recent catches and catchability, or give a narrower prior."),
    ),
    "hindcast.not_run": lambda v: not_run(
        Text("No peel gave a forecast of an index value."),
        remedy=Text("Ask for more peels, or use a simpler model."),
    ),
    "hindcast.better": lambda v: Said(sentences(_mase(v), Text("Overall, the model forecasts better."))),
    "hindcast.within_noise": lambda v: Said(
        sentences(
            _mase(v),
            Text("The model forecasts worse, but its errors are no larger than the noise of the index."),
        )
    ),
    "hindcast.worse": lambda v: Said(
        sentences(
            _mase(v),
            Text("The model forecasts worse, and its errors are larger than the noise of the index."),
        ),
        Text("Use only short projections, and try process_error."),
    ),
    "indices.not_run": lambda v: not_run(Text("The refit failed without {indices:and}.", **v), v["reason"]),
    "indices.agree": lambda v: Said(Text("No one index was found to decide the status.")),
    "indices.conflict": _indices_conflict,
    "indices.decisive": lambda v: Said(
        sentences(*_deciding(v)),
        Text("Make sure that such an index follows the stock, and report the result without it too."),
    ),
    "unfished_start.not_run": lambda v: not_run(Text("The fit with free_b0 failed."), v["reason"]),
    "unfished_start.plausible": lambda v: Said(
        Text(
            "Adding free_b0 changes the log-likelihood by {gain:+.1f} (p = {p_value:number1}), "
            "so there is no evidence that the stock started below K.",
            **v,
        )
    ),
    "unfished_start.doubtful": lambda v: Said(
        Text(
            "Adding free_b0 changes the log-likelihood by {gain:+.1f} (p = {p_value:number1}), "
            "with b0 = {b0:number2} and B/Bmsy = {b_bmsy:number}. "
            "The stock may not have been at K when the series starts.",
            **v,
        ),
        Text("Add free_b0 to the model."),
    ),
    "process_error.not_run": lambda v: not_run(Text("Sampling with process_error failed."), v["reason"]),
    "process_error.included": lambda v: Said(_bayes_factor(v)),
    "process_error.not_needed": lambda v: Said(_with_and_without(v)),
    "process_error.untested": lambda v: Said(
        sentences(_with_and_without(v), Text("It was not tested in the model with the most weight.")),
        Text("Add '{wanted}'.", **v),
    ),
    "process_error.left_out": lambda v: Said(
        sentences(_with_and_without(v), Text("Leaving it out makes the intervals too narrow.")),
        Text("Assess '{wanted}' alone, and deal with any check that it fails.", **v)
        if v["tried"]
        else Text("Add '{wanted}' to the models.", **v),
    ),
}
