"""The commands that study a model without data."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fishfit.cli.app import Json, Overwrite, app, assignments, check_apart, grouped, print_json, tell
from fishfit.errors import ModelError, warn_idle
from fishfit.wording import Text

if TYPE_CHECKING:
    from fishfit.dynamics.result import Result


ModelText = Annotated[str | None, typer.Option("--model", "-m", help="The model, such as 'fox + quota'.")]
Saved = Annotated[Path | None, typer.Option("--from", help="A saved fit, in place of --model.")]
Set = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A value. Repeat it.")]
Harvest = Annotated[str | None, typer.Option(metavar="TERM", help="A harvest term in place of the model's.")]
Plot = Annotated[Path | None, typer.Option(help="Save the figure here: .png, .svg or .pdf.")]
Csv = Annotated[Path | None, typer.Option(help="Save the main table here.")]
Step = Annotated[str | None, typer.Option(metavar="DT", help="The time step in years, such as 0.25 or 1/12.")]
Between = Annotated[tuple[float, float] | None, typer.Option(metavar="LOW HIGH", help="The range to cover.")]
Years = Annotated[int, typer.Option(help="How many years to run.")]
Seed = Annotated[int, typer.Option(help="The seed of the random numbers.")]
Quota = Annotated[float, typer.Option(help="The catch a year.")]


@dataclass(frozen=True)
class Subject:
    model: ModelText = None
    pairs: Set = None
    saved: Saved = None


@dataclass(frozen=True)
class Output:
    json: Json = False
    plot: Plot = None
    csv: Csv = None
    overwrite: Overwrite = False


def _fraction(place: str, text: str) -> float:
    top, slash, bottom = text.partition("/")
    try:
        return float(top) / float(bottom) if slash else float(top)
    except (ValueError, ZeroDivisionError):
        raise ModelError(f"{place}: '{text}' is not a number.") from None


def _step(text: str | None) -> float | None:
    return None if text is None else _fraction("--step", text)


def _analyse(name: str, subject: Subject, **options: Any) -> Any:
    """Run an analysis, and tell its notes."""
    model, saved, pairs = subject.model, subject.saved, subject.pairs
    if (model is None) == (saved is None):
        raise ModelError(
            "Give either --model with its values (--set NAME=VALUE), or --from with a saved fit."
        )
    values = {key: _fraction(f"--set {key}", text) for key, text in assignments("--set", pairs).items()}
    import fishfit

    source = model if saved is None else fishfit.load_result(saved)
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", fishfit.FishfitWarning)
        result = getattr(fishfit.dynamics, name)(source, values, **options)
    cautions = dict.fromkeys(str(warning.message) for warning in raised)
    for message in cautions:
        tell(f"Warning: {message}")
    for note in result.notes:
        if note not in cautions:
            tell(f"Note: {note}")
    return result


def _save(result: Result, plot: Path | None, tables: dict[Path, str], overwrite: bool) -> None:
    """Write all the files, or none if one is refused."""
    from fishfit.files import check_file, write_file

    files: dict[Path, str | bytes] = {**tables}
    if plot is not None:
        from fishfit.report.dynamics import image

        files[plot] = image(result, plot)
    for step in (check_file, write_file):
        for path, content in files.items():
            step(path, content, overwrite=overwrite)


def _data_set(result: Any, sigma: float | None) -> str:
    """The clean table keeps all that a refit needs, such as the timing of each index."""
    from fishfit.files import to_csv
    from fishfit.loaders import clean_table

    stock = result.observe(sigma=sigma)
    table = clean_table(stock)
    return f"# {stock.notes[0]}\n{to_csv(table.set_axis(['time', *table.columns[1:]], axis=1))}"


def _show(name: str, subject: Subject, output: Output, table: str = "table", /, **options: Any) -> None:
    from fishfit.files import to_csv

    check_apart([subject.saved], {"--plot": output.plot, "--csv": output.csv})
    result = _analyse(name, subject, **options)
    _save(result, output.plot, {output.csv: to_csv(result.table)} if output.csv else {}, output.overwrite)
    if output.json:
        print_json({table if key == "table" else key: value for key, value in result.to_dict().items()})
    else:
        print(result.summary())


@app.command()
@grouped
def simulate(
    subject: Subject,
    years: Annotated[
        float | None, typer.Option(help="How long to run. A fit's data set the default.")
    ] = None,
    step: Step = None,
    harvest: Harvest = None,
    seed: Annotated[int | None, typer.Option(help="The seed of the random numbers.  [default: 1]")] = None,
    data: Annotated[Path | None, typer.Option(help="Also save a data set with a noisy index here.")] = None,
    sigma: Annotated[float | None, typer.Option(help="The noise of that index: 0.1, or the fit's.")] = None,
    json: Json = False,
    plot: Plot = None,
    overwrite: Overwrite = False,
) -> None:
    """Print the course of a stock as CSV, from time 0."""
    from fishfit.files import to_csv
    from fishfit.models import Model

    if sigma is not None and data is None:
        raise ModelError("--sigma is the noise of a data set. Say where to save one, with --data FILE.csv.")
    check_apart([subject.saved], {"--plot": plot, "--data": data})
    seeded = {} if seed is None else {"seed": seed}
    result = _analyse("simulate", subject, years=years, step=_step(step), harvest=harvest, **seeded)
    if seeded and not (data or (model := Model(result.model)).latents(None) or model.catch_error):
        warn_idle(["--seed"], Text("the model has no random term"))
    _save(result, plot, {data: _data_set(result, sigma)} if data else {}, overwrite)
    if start := result.table["time"].iloc[0]:
        table, rows = (
            each.assign(year=each["time"], time=(each["time"] - start).round(10))
            for each in (result.table, result.rows)
        )
        extinction = None if result.extinction is None else result.extinction - start
        result = replace(result, table=table, rows=rows, extinction=extinction)
    if result.extinction is not None:
        tell(f"Extinction: the stock dies out at time {result.extinction:.8g}.")
    if json:
        print_json(result.to_dict())
    else:
        print(to_csv(result.table), end="")


@app.command()
@grouped
def equilibria(subject: Subject, output: Output, harvest: Harvest = None, step: Step = None) -> None:
    """List the equilibria, with their stability and basins."""
    _show("equilibria", subject, output, "equilibria", harvest=harvest, step=_step(step))


@app.command()
@grouped
def bifurcation(
    subject: Subject,
    output: Output,
    parameter: Annotated[str | None, typer.Option(help="What to vary. The default is the harvest.")] = None,
    between: Between = None,
    harvest: Harvest = None,
    step: Step = None,
) -> None:
    """Follow the equilibria along a parameter, and locate the bifurcations."""
    options = {"parameter": parameter, "between": between, "harvest": harvest, "step": _step(step)}
    _show("bifurcation", subject, output, **options)


@app.command("yield-curve")
@grouped
def yield_curve(
    subject: Subject, output: Output, between: Between = None, harvest: Harvest = None, step: Step = None
) -> None:
    """The equilibrium yield against effort."""
    options = {"between": between, "harvest": harvest, "step": _step(step)}
    _show("yield_curve", subject, output, **options)


def _under_cycles(name: str) -> Callable[..., None]:
    @grouped
    def command(subject: Subject, output: Output, harvest: Harvest = None) -> None:
        _show(name, subject, output, harvest=harvest)

    return command


for _name, _help in {
    "periodic": "The periodic solution, with its Floquet multiplier and mean yield.",
    "periodic_bounds": "Check the conditions and bounds of the Fox and food-limited theorems.",
    "sustainable_yield": "The largest mean yield under cycles, beside the MSY.",
}.items():
    app.command(_name.replace("_", "-"), help=_help)(_under_cycles(_name))


@app.command()
@grouped
def multiscale(
    subject: Subject,
    output: Output,
    years: Annotated[float, typer.Option(help="How long to run.")],
    step: Step = None,
    harvest: Harvest = None,
) -> None:
    """The two-term solution for slow cycles, beside the numerical one."""
    options = {"years": years, "step": _step(step), "harvest": harvest}
    _show("multiscale", subject, output, **options)


@app.command("schaefer-map")
@grouped
def schaefer_map(subject: Subject, output: Output, years: Years = 100, harvest: Harvest = None) -> None:
    """The yearly Schaefer map: its outcome, safe starts and largest safe catch."""
    subject = subject if subject.model or subject.saved else replace(subject, model="schaefer")
    _show("schaefer_map", subject, output, years=years, harvest=harvest)


@app.command("good-and-bad-years")
@grouped
def good_and_bad_years(
    subject: Subject,
    output: Output,
    factors: Annotated[str, typer.Option(help="The values of the yearly factor V.")] = "0.5,1,1.5",
    in_order: Annotated[bool, typer.Option("--in-order", help="Take them in turn, not at random.")] = False,
    runs: Annotated[int | None, typer.Option(help="How many random runs; 1000 by default.")] = None,
    years: Years = 100,
    seed: Seed = 1,
    harvest: Harvest = None,
) -> None:
    """The risk of extinction when each year's biomass is multiplied by its luck."""
    luck = [_fraction("--factors", text) for text in factors.split(",")]
    options = {"factors": luck, "in_order": in_order, "runs": runs, "years": years, "seed": seed}
    _show("good_and_bad_years", subject, output, harvest=harvest, **options)


def _window(text: str) -> tuple[float | str, float]:
    opening, comma, length = (part.strip() for part in text.partition(","))
    if not comma:
        raise ModelError(
            f"--window {text}: write it as OPENING,LENGTH in shares of the year, such as 5/12,0.5."
        )
    return opening if opening == "peak" else _fraction("--window", opening), _fraction("--window", length)


@app.command()
@grouped
def seasons(
    subject: Subject,
    output: Output,
    quota: Quota,
    window: Annotated[
        list[str],
        typer.Option(metavar="OPENING,LENGTH", help="Shares of the year; OPENING may be 'peak'. Repeat it."),
    ],
    years: Years = 20,
) -> None:
    """Compare fishing seasons that take the same yearly quota."""
    options = {"quota": quota, "windows": [_window(text) for text in window], "years": years}
    _show("seasons", subject, output, "seasons", **options)


@app.command("best-season")
@grouped
def best_season(
    subject: Subject,
    output: Output,
    quota: Quota,
    goal: Annotated[str, typer.Option(help="mean_biomass or lowest_biomass.")] = "mean_biomass",
    shortest: Annotated[str, typer.Option(help="The shortest season, as a share of the year.")] = "1/12",
    longest: Annotated[str, typer.Option(help="The longest season.")] = "1",
) -> None:
    """Search for the opening and length that leave the most fish."""
    limits = {"shortest": _fraction("--shortest", shortest), "longest": _fraction("--longest", longest)}
    _show("best_season", subject, output, quota=quota, goal=goal, **limits)
