"""The models in symbols: their growth curves, and what each term means."""

from collections.abc import Set

from fishfit.document import Code, Definitions, Paragraph, Strong, Superscript
from fishfit.models import Model
from fishfit.models.growth import built_in_name
from fishfit.report.page import HARMONICS, OWN_CURVE, PERIODIC, SINE
from fishfit.report.phrases import clauses, paragraph, said
from fishfit.wording import Text

_CURVES = {
    "schaefer": Text("1 − x"),
    "fox": Text("−ln x"),
    "theta_logistic": Text("1 − x{power}", power=Superscript("θ")),
    "theta_fox": Text("(−ln x){power}", power=Superscript("θ")),
    "food_limited": Text("(1 − x{power})/(1 + βx{power})", power=Superscript("γ")),
    "pella": Text("(1 − x{power})/(n − 1)", power=Superscript("n−1")),
}
_HARVESTS = {
    "catch": Text("C(t)"),
    "F_walk": Text("F(t) B"),
    "effort": Text("q E(t) B"),
    "constant_F": Text("F B"),
    "seasonal_F": Text("F [1 − cos(2πt/T)] B"),
    "quota": Text("H"),
    "holling2": Text("H_max B/(B_half + B)"),
    "holling3": Text("H_max B²/(B_half² + B²)"),
}
_MEANINGS = {
    "constant": Text("The null model: each index scatters about a level that does not change."),
    "free_b0": Text("The starting B/K is estimated."),
    "process_error": Text("Normal noise is added to ln B as time passes, with a variance of σ² a year."),
    "F_walk": Text("ln F wanders at random."),
    "effort": Text("The harvest is q E(t) B, where E is the effort."),
    "constant_F": Text("The harvest is F B, with one F throughout."),
    "seasonal_F": Text("The harvest is F [1 − cos(2πt/T)] B, from the time that the term gives."),
    "catch_error": Text("The true catch is lognormal about the reported one."),
    "r_walk": Text("ln r wanders at random about its mean."),
    "r_cycle": Text("r follows a cycle: r(t) = r s(t)."),
    "K_cycle": Text("K follows a cycle: K(t) = K s(t)."),
    "r_covariate": Text("r is multiplied by exp(effect × the standardised covariate)."),
    "K_covariate": Text("K is multiplied by exp(effect × the standardised covariate)."),
    "q_covariate": Text("Catchability is multiplied by exp(effect × the standardised covariate)."),
    "r_regime": Text(
        "r steps to a new level in each year that is given, or else in one year that is estimated."
    ),
    "K_regime": Text(
        "K steps to a new level in each year that is given, or else in one year that is estimated."
    ),
    "q_regime": Text("Catchability steps to a new level, which leaves the stock itself unchanged."),
    "process_ar1": Text("Each year's process error keeps the share ρ of that of the year before."),
    "plim": Text("Below this B/K, production falls in proportion to the biomass."),
    "q_cycle": Text("Catchability follows a cycle, q(t) = q s(t), which leaves the stock itself unchanged."),
    "q_creep": Text("Catchability grows by the same share each year."),
    "index_ar1": Text(
        "An index's errors are autocorrelated: each keeps the share ρ of the one before, or ρ{power} across "
        "a gap of m readings.",
        power=Superscript("m"),
    ),
    "discrete": Text("The biomass takes one step in each row of data."),
    "euler": Text("The biomass takes this many equal steps in a year."),
    "student_t": Text("Observation errors are Student-t, which allows for outliers."),
    "error_floor": Text("A least error is added to that of each index."),
}


def growth(terms: Set[str]) -> Paragraph:
    """`terms` has the `terms_in` all the models."""
    curves = [
        Text("{curve} in {form}", curve=curve, form=Code(name))
        for name, curve in _CURVES.items()
        if name in terms
    ]
    return paragraph(
        Strong(Text("Model.")),
        Text("Biomass B follows dB/dt = r B g(B/K) − harvest."),
        Text("With x = B/K, g is {curves}.", curves=clauses(*curves))
        if curves
        else OWN_CURVE in terms and Text("With x = B/K, g is the user's own curve."),
        bool(curves) and OWN_CURVE in terms and Text("In the other models, g is the user's own curve."),
        Text("Unless a term says otherwise, the catches are taken as exact, and the stock starts at K."),
    )


def meanings(terms: Set[str], f_reverts: bool = False) -> Definitions | None:
    walk = said(
        Text("ln F wanders at random, and is drawn back towards a level.")
        if f_reverts
        else _MEANINGS["F_walk"],
        Text("The catches are observations of F B, and so they count in the likelihood."),
    )
    used = [
        (Code(name), meaning) for name, meaning in (_MEANINGS | {"F_walk": walk}).items() if name in terms
    ]
    return Definitions(used) if used else None


def cycles(terms: Set[str]) -> Paragraph | None:
    if terms.isdisjoint({SINE, HARMONICS}):
        return None
    return paragraph(
        Strong(Text("Cycles.")),
        Text("A cycle's numbers are its period T, in years, and its number of harmonics, H."),
        Text("Time t runs from the start of the data."),
        SINE in terms and Text("With one harmonic, s(t) = 1 + a sin(2π(t − φ)/T)."),
        HARMONICS in terms
        and Text(
            "With several, s(t) = c exp(Σ [a(h) sin(2πht/T) + b(h) cos(2πht/T)]), summed over h = 1 to H, "
            "where c makes the mean of s equal to 1."
        ),
        HARMONICS in terms
        and "K_cycle" in terms
        and Text(
            "With several in K, the starting biomass is measured against the unfished cycle, and not K."
        ),
        PERIODIC in terms
        and Text(
            "Under a season in r or K, the reference points are those of the periodic system. MSY is the "
            "greatest mean catch that can be taken in every period, in the fishery's seasonal pattern. Bmsy "
            "is the mean biomass then, and Fmsy is MSY over Bmsy."
        ),
    )


def dynamics(model: Model) -> Text:
    """The equation of the biomass, with x = B/K."""
    if model.is_constant:
        return Text("dB/dt = 0")
    curve = _CURVES.get(built_in_name(model.growth), Text("g(x)"))
    varying = {*model.cycles, *model.changing}
    equation = Text(
        "{change} = {r} B [{curve}] − {harvest}, with x = B/{K}",
        change=Text("ΔB/Δt") if model.discrete else Text("dB/dt"),
        curve=curve,
        harvest=_HARVESTS[model.harvest],
        **{name: Text("{name}(t)", name=name) if name in varying else name for name in "rK"},
    )
    return Text("{equation}, and noise in ln B", equation=equation) if model.process_error else equation


def observation(model: Model) -> Text:
    q = Text("q(t)") if model.q_cycle or model.q_creep or model.q_regime or model.q_covariates else Text("q")
    equation = Text("ln\xa0I\xa0=\xa0ln({q}\xa0B)\xa0+\xa0ε", q=q)
    return Text("{equation}, with ε autocorrelated", equation=equation) if model.index_ar1 else equation
