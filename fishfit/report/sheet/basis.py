"""What the answer rests on: the data, the models and the priors."""

from fishfit.display import LABELS
from fishfit.document import Section, Strong
from fishfit.report.cells import limits
from fishfit.report.page import Page
from fishfit.report.phrases import chance, indices, paragraph, said
from fishfit.wording import Text

_MOST_NAMED = 5


def basis(page: Page) -> Section:
    made = Text(
        "Made with fishfit {version}, seed {seed}.",
        version=page.versions["fishfit"],
        seed=page.settings["seed"],
    )
    models = _average(page) if page.averaged else _model(page)
    season = [check.fact for check in page.verdict.checks if check.code in ("season.either", "season.placed")]
    parts = _data(page), models, *season, page.sampled and _priors(page), made
    return Section(Text("Basis"), [paragraph(*parts)], "basis")


def _data(page: Page) -> Text:
    values = {"label": Strong(Text("Data:")), "indices": indices(page.stock)}
    if page.stock.removals is None:
        return Text("{label} {indices}.", **values)
    return Text("{label} catches and {indices}.", **values)


def _average(page: Page) -> Text:
    weights = [
        Text("{model} ({weight})", model=page.brief(model), weight=chance(weight))
        for model, weight in page.weights.items()
    ]
    if unnamed := weights[_MOST_NAMED:]:
        weights[_MOST_NAMED:] = [Text("and {count} more", count=len(unnamed))]
    words = Text(
        "{label} the average of {count}, with these weights: {weights:commas}.",
        label=Strong(Text("Models:")),
        count=len(page.weights),
        weights=weights,
    )
    return said(words, page.brief.key)


def _model(page: Page) -> Text:
    label, count = Strong(Text("Model:")), len(page.tables["comparison"])
    if page.sampled:
        return Text("{label} the posterior of {model}.", label=label, model=page.lead)
    if page.fits_use_priors:
        fit = Text("the optimum with priors of {model}", model=page.lead)
    else:
        fit = Text("the maximum-likelihood fit of {model}", model=page.lead)
    if count == 1:
        return Text("{label} {fit}.", label=label, fit=fit)
    return Text(
        "{label} {fit}, which has the lowest AICc of {count} models.", label=label, fit=fit, count=count
    )


def _priors(page: Page) -> Text:
    chosen = list(page.chosen_priors["quantity"])
    values = {"label": Strong(Text("Priors:")), "defaults": _defaults(page)}
    if not chosen:
        return Text("{label} {defaults}.", **values)
    if len(chosen) > _MOST_NAMED:
        return Text(
            "{label} given for {count} quantities; otherwise {defaults}.", count=len(chosen), **values
        )
    return Text("{label} given for {names:and}; otherwise {defaults}.", names=chosen, **values)


def _defaults(page: Page) -> Text:
    if not page.learned:
        return Text("the defaults of {peer}", peer=page.peer) if page.peer else Text("wide defaults")
    examples = [
        Text(
            "{quantity} {median:number} (95%: {interval})",
            quantity=LABELS[row["quantity"]],
            median=row["median"],
            interval=limits(row).text,
        )
        for row in page.of("priors")
        .query("source == 'learned' and quantity in ('fmsy', 'msy')")
        .to_dict("records")
    ]
    if examples:
        return Text("learned from assessed stocks, such as {examples:and}", examples=examples)
    return Text("learned from assessed stocks")
