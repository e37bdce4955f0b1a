"""What the checks of a maximum-likelihood fit say."""

from fishfit.inference.checks.sentences.common import Catalogue, Said, Values, free_start_hint
from fishfit.wording import Text, sentences

_SIMPLIFY = Text("Try a simpler model, or fix a parameter.")


def _optimum(optimum: Values) -> Text:
    return Text("{objective:.2f} (MSY {msy:number}, B/Bmsy {b_bmsy:number})", **optimum)


def _on_bound(v: Values) -> Said:
    """One parameter. Its `side` is None where the check cannot tell which bound it is on."""
    match v["kind"]:
        case "harmless":
            return Said(Text("{name} = {value:number} is on its lower bound.", **v))
        case "covered_by_cvs":
            return Said(Text("{name} is 0: the CVs explain all the observation error.", **v))
        case "exact_fit":
            return Said(
                Text(
                    "{name} = {value:number} is on its lower bound: the index is fitted almost exactly.", **v
                ),
                Text("Check that it is data, not a model's output."),
            )
        case "user":
            lower = Text(
                "{name} = {value:number} is on its lower bound, which you set, "
                "so the data do not estimate it.",
                **v,
            )
            upper = Text(
                "{name} = {value:number} is on its upper bound, which you set, "
                "so the data do not estimate it.",
                **v,
            )
            either = Text(
                "{name} = {value:number} is on its bound, which you set, so the data do not estimate it.", **v
            )
            remedy = Text("Widen the bound, or fix the value.")
        case "production":
            lower = Text(
                "{name} = {value:number} is on its lower bound, so the data estimate neither it nor MSY.", **v
            )
            upper = Text(
                "{name} = {value:number} is on its upper bound, so the data estimate neither it nor MSY.", **v
            )
            either = Text(
                "{name} = {value:number} is on its bound, so the data estimate neither it nor MSY.", **v
            )
            remedy = Text("Fix its value (--fix), or sample with a prior on it.")
        case "shape":
            lower = Text(
                "{name} = {value:number} is on its lower bound, so the data do not give the curve's shape.",
                **v,
            )
            upper = Text(
                "{name} = {value:number} is on its upper bound, so the data do not give the curve's shape.",
                **v,
            )
            either = Text(
                "{name} = {value:number} is on its bound, so the data do not give the curve's shape.", **v
            )
            remedy = Text("Use schaefer or fox, or fix {name}.", **v)
        case _:
            lower = Text(
                "{name} = {value:number} is on its lower bound, so the data do not estimate it.", **v
            )
            upper = Text(
                "{name} = {value:number} is on its upper bound, so the data do not estimate it.", **v
            )
            either = Text("{name} = {value:number} is on its bound, so the data do not estimate it.", **v)
            remedy = Text("Fix its value (--fix), or remove its term.")
    return Said({"lower": lower, "upper": upper, None: either}[v["side"]], remedy)


def _on_bounds(v: Values) -> Said:
    """A remedy says "it" of its parameter. So where there are several, all but the last stay in the fact."""
    *earlier, last = map(_on_bound, v["parameters"])
    return Said(sentences(*(part for said in earlier for part in said), last.fact), last.remedy)


def _production_on_bound(v: Values) -> Said:
    fact, remedy = _on_bounds(v)
    return Said(fact, sentences(remedy, free_start_hint(v)))


def _lost_error(fact: Text) -> Said:
    why = Text("Maximum likelihood often does so when there is some, and its intervals are then too narrow.")
    return Said(sentences(fact, why), Text("Sample the posterior instead."))


def _period_test(v: Values) -> Text:
    return Text(
        "The search for {periods:and} gained {gain:.1f} log-likelihood units. Of {simulations} series "
        "simulated with no cycle, {as_large} gained as much: p = {p_value:.2g}.",
        **v,
    )


def _change(v: Values) -> Text:
    if v["error"] < 1e-5:
        return Text("under 0.001%")
    return Text("{percent:number2}%", percent=100 * v["error"]) if v["error"] < 1 else Text("over 100%")


SENTENCES: Catalogue = {
    "convergence.converged": lambda v: Said(Text("The optimiser converged to a maximum.")),
    "convergence.flat": lambda v: Said(
        Text("The objective is flat or rising in some direction, so the intervals cannot be used."), _SIMPLIFY
    ),
    "convergence.higher_found": lambda v: Said(
        Text("A log-likelihood higher by {shortfall:.2f} was found while the intervals were computed.", **v),
        _SIMPLIFY,
    ),
    "convergence.stopped": lambda v: Said(
        Text("The optimiser stopped while the likelihood was still rising."), _SIMPLIFY
    ),
    "starts.agree": lambda v: Said(
        Text(
            "{agreeing} of {starts} starting points led to this optimum. "
            "No other gave a similar fit with another status.",
            **v,
        )
    ),
    "starts.only_one": lambda v: Said(
        Text("Only one of {starts} starting points led to this optimum, so a better one may exist.", **v),
        Text("Try a simpler model."),
    ),
    "starts.rival": lambda v: Said(
        Text(
            "The search from another starting point ended within {gap:.2f} log-likelihood units, "
            "with B/Bmsy = {rival_b_bmsy:number} rather than {b_bmsy:number}. The intervals cover both.",
            **v,
        ),
        Text("Sample the posterior, with priors from what you know of the stock."),
    ),
    "starts.stalled": lambda v: Said(
        Text(
            "This fit is the best optimum found, at {best}. The objective is lower at {stalled}, "
            "where the search did not converge, and the intervals do not cover that.",
            best=_optimum(v["best"]),
            stalled=_optimum(v["stalled"]),
        ),
        Text("Sample the posterior, or add a prior."),
    ),
    "starts.several_optima": lambda v: Said(
        Text(
            "The objective has more than one optimum. This fit is the best, at {best}. "
            "SPiCT may stop at {rivals:or}, and the intervals do not cover that.",
            best=_optimum(v["best"]),
            rivals=[_optimum(each) for each in v["rivals"]],
        ),
        Text("Report both, or add a prior."),
    ),
    "bounds.none": lambda v: Said(Text("No parameter is on a bound.")),
    "bounds.harmless": _on_bounds,
    "bounds.reached": _on_bounds,
    "bounds.production": _production_on_bound,
    "two_errors.both": lambda v: Said(Text("Both process and observation error are estimated.")),
    "two_errors.no_process": lambda v: _lost_error(Text("The fit finds no process error.")),
    "two_errors.no_observation": lambda v: _lost_error(Text("The fit finds no observation error.")),
    "integration.euler": lambda v: Said(
        Text("The model is its Euler scheme, with {steps} steps a year.", **v)
    ),
    "integration.discrete": lambda v: Said(
        Text("The discrete model is computed exactly, and settles at K without fishing.")
    ),
    "integration.oscillates": lambda v: Said(
        Text("This discrete model overshoots K and oscillates, so it may be fitting noise."),
        Text("Remove discrete."),
    ),
    "integration.accurate": lambda v: Said(
        Text("Halving the time step changes the biomass by {change}.", change=_change(v))
    ),
    "integration.inaccurate": lambda v: Said(
        Text(
            "Halving the time step changes the biomass by {change}: "
            "the biomass changes very fast, or is close to collapse.",
            change=_change(v),
        ),
        Text("Try schaefer or fox, or add process_error."),
    ),
    "period.significant": lambda v: Said(_period_test(v)),
    "period.noise": lambda v: Said(
        sentences(_period_test(v), Text("The cycle may be only noise, even if its AIC is lower.")),
        Text("Remove it, or give a period known from elsewhere."),
    ),
}
