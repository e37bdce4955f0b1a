"""Learn the default priors from assessed stocks, and write them to data/learned.toml.

    python -m benchmarks.learn

Each prior is a robust centre and spread over stocks. The widening of the intervals is learned by
`benchmarks.validate --learn`, since it needs fishfit's own answers.
"""

import tomllib
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w
from scipy import optimize, stats

from benchmarks.assessed import table
from fishfit.inference.recipes.learned import NEW_FISHERY, catch_history
from fishfit.models.growth import BUILT_IN

TABLE = Path(__file__).parents[1] / "data/learned.toml"
HEAD = """\
# The learned defaults. `make learn` writes this file, and docs/defaults.md explains each number.
#
# Learned from the RAM Legacy Stock Assessment Database (through DanOvando/assessing-global-fisheries), and
# from assessments by NOAA Fisheries, ICES working groups, SPC and ISC. Families are model-labelled.
# A pair is a median, and a spread in logs.

"""
# An assessment by a production model would only teach its own assumptions back.
NOT_FULL = ("Biomass dynamics model", "Survey index")
SPAN = 5  # years over which process errors are summed, since an assessment's biomass is smoothed
# Assessed biomass and F differ between stocks partly by the assessments' own errors. This share of their
# spread is taken as real. It is a judgement, which scored better in `make validate` than all of it did.
REAL_SHARE = 0.65


def spread(values):
    return float(stats.median_abs_deviation(values, scale="normal", nan_policy="omit"))


def pair(logs, share=1.0):
    logs = pd.Series(logs).replace([-np.inf, np.inf], np.nan).dropna()
    return [round(float(np.exp(logs.median())), 3), round(share * spread(logs), 2)]


def of_fishing(f_fmsy, catch):
    """The level of ln(F/Fmsy) once the fishery has developed, its yearly steps, and its persistence."""
    developed = np.maximum.accumulate(catch > NEW_FISHERY * catch.max())
    u = np.log(np.where(developed & (f_fmsy > 0), f_fmsy, np.nan))
    pairs = np.isfinite(u[1:] + u[:-1])
    if pairs.sum() < 15:
        return {}
    rho = np.corrcoef(u[1:][pairs], u[:-1][pairs])[0, 1]
    unbiased = rho + (1 + 3 * rho) / pairs.sum()  # a short series understates it (Kendall 1954)
    return {
        "level": np.nanmean(u),
        "sigma_F": np.log(np.nanstd(np.diff(u))),
        "rho": unbiased,
        "years": pairs.sum(),
    }


def of_production(biomass, catch):
    """The random walk that would stray as far from a fitted Fox curve in SPAN years as the stock did."""
    growth = np.log((biomass[1:] + catch[:-1] / 2) / np.maximum(biomass[:-1] - catch[:-1] / 2, 1e-9))
    known = np.isfinite(growth) & (np.abs(growth) < 3)
    if known.sum() < 15:
        return {}
    x = np.log(biomass[:-1][known])
    slope = min(np.polyfit(x, growth[known], 1)[0], 0)
    left = growth[known] - slope * x
    sums = np.convolve(left - left.mean(), np.ones(SPAN), "valid")
    return {"sigma_process": np.log(sums.std() / np.sqrt(SPAN))}


def of_indices(series):
    """Each index's scatter about its neighbours' mean; and what of that its CVs leave unexplained."""
    found = {"sigma_index": [], "sigma_extra": []}
    for _, own in series[(series["series"] != "catch") & (series["value"] > 0)].groupby("series"):
        if len(own) >= 10:
            variance = np.mean(np.diff(np.log(own.sort_values("year")["value"]), 2) ** 2) / 6
            known = np.log1p(own["cv"] ** 2).mean()
            extra = np.sqrt(max(variance - known, 0.1 * variance))
            found["sigma_index" if np.isnan(known) else "sigma_extra"].append(
                np.log(np.sqrt(variance) if np.isnan(known) else extra)
            )
    return {name: np.mean(logs) for name, logs in found.items() if logs}


@cache
def stocks():
    """A row for each stock of the panel and of the assessed stocks, with what it says of each prior."""
    rows, about = [], table("ram_panel_stocks").set_index("stock")
    about = about[~about["method_v3.8"].isin(NOT_FULL)]
    for name, own in table("ram_panel")[lambda panel: panel["stock"].isin(about.index)].groupby("stock"):
        catch, biomass = own["catch"].to_numpy(), own["biomass"].to_numpy()
        row = {"msy": about.at[name, "msy"], "b0": np.log(own["b_bmsy"].iloc[0])}
        row["fmsy"] = np.log((catch / biomass / own["u_umsy"])[catch > 0].median())
        row |= of_fishing(own["u_umsy"].to_numpy(), catch) | of_production(biomass, catch)
        rows.append(_row(about.loc[name], catch, row))
    about, answers = table("stocks").set_index("stock"), table("answers").set_index("stock")
    for name, series in table("inputs").groupby("stock"):
        catch = series[series["series"] == "catch"].set_index("year")["value"].sort_index()
        row = of_indices(series)
        if name in answers.index:
            by_year = table("answers_by_year").query("stock == @name").set_index("year").reindex(catch.index)
            answer = answers.loc[name]
            row |= {"msy": answer["msy"], "b0": np.log(by_year["b_bmsy"].iloc[0])}
            row |= {"peak": answer["depletion"] / answer["b_bmsy"]} | of_fishing(
                by_year["f_fmsy"].to_numpy(), catch.to_numpy()
            )
        rows.append(_row(about.loc[name], catch.to_numpy(), row))
    return pd.DataFrame(rows).replace([-np.inf, np.inf], np.nan)


def _row(about, catch, row):
    history = catch_history(catch)
    named = {"species": about["scientific_name"], "family": about["family"]}
    return named | history | row | {"msy": np.log(row.get("msy", np.nan) / history["largest"])}


def msy_line(known):
    """ln(MSY / largest catch) against the logs of the mean and the recent catch, with Student-t errors."""
    known = known.dropna(subset="msy")
    x = np.column_stack([np.ones(len(known)), np.log(known["mean"]), np.log(known["recent"])])
    found = optimize.minimize(
        lambda p: -stats.t.logpdf(known["msy"], 4, x @ p[:3], np.exp(p[3])).sum(), [0, 1, 0, -1]
    ).x
    numbers = np.exp(found[0]), found[1], found[2], np.exp(found[3])
    return {
        name: round(float(x), 2)
        for name, x in zip(("factor", "mean", "recent", "scale"), numbers, strict=True)
    }


def f_level(known, rho):
    """The stocks' mean F/Fmsy.

    Their spread is less what the wandering of F alone would give over so few years.
    """
    known = known.dropna(subset="level")
    span = known["years"] * (1 - rho)
    by_chance = np.exp(2 * known["sigma_F"]) / (1 - rho**2) * 2 * (span - 1 + np.exp(-span)) / span**2
    gaps = known["level"] - known["level"].median()
    grid = np.arange(0.2, 1.5, 0.01)
    fits = [stats.t.logpdf(gaps, 4, 0, np.sqrt(scale**2 + by_chance)).sum() for scale in grid]
    return [pair(known["level"])[0], round(REAL_SHARE * float(grid[np.argmax(fits)]), 2)]


def families(known):
    """Each family's Fmsy, from the mean of each species, shrunk to that of all by how few they are."""
    species = known.dropna(subset=["fmsy", "family"]).groupby(["family", "species"])["fmsy"].mean()
    groups, centre = species.groupby("family"), known["fmsy"].median()
    within = ((species - groups.transform("mean")) ** 2).sum() / (len(species) - groups.ngroups)
    between = max(species.var() - within, 1e-6)
    trust = between / (between + within / groups.size())
    return {
        family: [
            round(float(np.exp(centre + trust[family] * (mean - centre))), 3),
            round(float(np.sqrt(within + between * (1 - trust[family]))), 2),
        ]
        for family, mean in groups.mean().items()
    }


def shapes(peaks):
    """For each curve with one shape, the shapes that give the assessed Bmsy/K, of those that it can give."""
    found = {}
    for name in ("theta_logistic", "theta_fox", "pella"):
        growth = BUILT_IN[name]
        grid = np.geomspace(*growth.shapes[0].search, 400)
        reach = growth.peak({growth.shapes[0].name: grid})
        within, order = peaks[(peaks > reach.min()) & (peaks < min(reach.max(), 0.7))], np.argsort(reach)
        logs = np.interp(within, reach[order], np.log(grid)[order])
        # Many assessments share one proxy for Bmsy, which would leave a robust spread near 0.
        found[name] = [round(float(np.exp(logs.mean())), 3), round(REAL_SHARE * float(logs.std()), 2)]
    return found


def learn(without=None):
    """The table, with one species left out if it is named."""
    everything = stocks()
    known = everything[everything["species"] != without]
    peak, is_new = known["peak"].median(), known["first"] < NEW_FISHERY
    rho = round(float(known["rho"].median()), 2)
    named = everything.dropna(subset="family")
    return {
        "stocks": int(known["b0"].notna().sum()),
        "msy": msy_line(known),
        "fmsy": pair(known["fmsy"]),
        "b0_new": [1.0, pair(known["b0"][is_new], REAL_SHARE)[1]],
        "b0_fished": pair(known["b0"][~is_new] + np.log(peak), REAL_SHARE),
        "sigma_process": pair(known["sigma_process"], REAL_SHARE),
        **{name: pair(known[name]) for name in ("sigma_index", "sigma_extra", "sigma_F")},
        "F_level": f_level(known, rho),
        "F_rho": rho,
        # A new fishery starts at K, so its first B/Bmsy gives Bmsy/K.
        "shapes": shapes(np.exp(-known["b0"][is_new].dropna().to_numpy())),
        "fmsy_by_family": families(known),
        "genera": {
            family: " ".join(sorted({name.split()[0] for name in own}))
            for family, own in named.groupby("family")["species"]
        },
    }


def write(**parts):
    """Parts that are not given stay as they are."""
    kept = tomllib.loads(TABLE.read_text("utf-8")) if TABLE.exists() else {}
    text = tomli_w.dumps(kept | parts, indent=0).replace("[\n", "[").replace(",\n]", "]").replace(",\n", ", ")
    TABLE.write_text(HEAD + text, "utf-8")


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        write(**learn())
    print(f"Wrote {TABLE}")
