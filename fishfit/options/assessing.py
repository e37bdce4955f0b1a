"""The options of fitting, assessing, projecting and evaluating. docs/scripting.md lists them for users."""

import math
from collections.abc import Mapping
from typing import Any

from fishfit.options.declaring import Declared, Kind, declared, option, options_of

_ASSESS = ("assess", "batch")
_SAMPLE = ("sample", *_ASSESS)
_FIT = ("fit", *_SAMPLE)
_AHEAD = ("assess", "project", "evaluate")
_PROJECT = (*_AHEAD, "batch")
SCRIPT_VERSION = 3


@declared
class Ahead(Declared):
    """The settings of a projection."""

    years: int = option(
        Kind.WHOLE, 10, "Managed years to project.", commands=("project", *_ASSESS), table="projections",
        limits=(1, 200),
    )  # fmt: skip
    interim: int = option(
        Kind.WHOLE, 1, "Years before management starts.", commands=_PROJECT, table="projections",
        limits=(0, 199),
    )  # fmt: skip
    interim_catch: Any = option(
        Kind.NUMBERS, None, "The catch of the interim year, or one for each. By default, the last catch.",
        "CATCH", commands=_AHEAD, table="projections",
    )  # fmt: skip
    interim_F: float | None = option(
        Kind.NUMBER, None, "Fish the interim years at this multiple of the current F.", "MULTIPLE",
        commands=_PROJECT, table="projections",
    )  # fmt: skip
    collapse: float = option(
        Kind.NUMBER, 0.3, "The B/Bmsy that counts as collapse.", "SHARE", commands=_PROJECT,
        table="projections", limits=(0, 1),
    )  # fmt: skip
    productivity: str = option(
        Kind.TEXT, "present", "The productivity that projections and rules suppose: present or mean.",
        "WHICH", commands=_PROJECT, table="projections", choices=("present", "mean"),
    )  # fmt: skip
    future: Mapping[str, Any] = option(
        Kind.NAMED_TEXTS, {}, "A path of the covariates through the projection, such as warm=warm.csv.",
        "NAME=FILE", commands=("assess", "project"), table="projections",
    )  # fmt: skip
    seed: int = option(
        Kind.WHOLE, 1, "The random seed.", commands=("compare", *_SAMPLE, *_AHEAD), limits=(0, math.inf),
        in_quick=True,
    )  # fmt: skip


@declared
class Choices(Ahead):
    """The settings of an assessment."""

    version: int = option(
        Kind.WHOLE, SCRIPT_VERSION, "The script version whose default models and rules apply.",
        limits=(1, SCRIPT_VERSION), in_quick=True,
    )  # fmt: skip
    models: tuple[Any, ...] = option(
        Kind.MODELS, (), 'A model, such as "fox + free_b0". By default, the five growth forms.', "MODEL",
        flag="--model", commands=("compare", *_ASSESS), in_runs=True, in_quick=True,
    )  # fmt: skip
    add: tuple[Any, ...] = option(
        Kind.TEXTS, (), "A term to put in every model, such as student_t; or one more growth form.", "TERM",
        commands=("compare", *_ASSESS), in_runs=True, in_quick=True,
    )  # fmt: skip
    priors: Mapping[str, str] = option(
        Kind.NAMED_TEXTS, {}, 'A prior, such as "r=lognormal(0.2, 0.5)".', "NAME=DIST", flag="--prior",
        commands=("compare", *_FIT), in_runs=True,
    )  # fmt: skip
    fix: Mapping[str, float] = option(
        Kind.NAMED_NUMBERS, {}, "Hold a parameter at a value.", "NAME=VALUE", commands=("compare", *_FIT),
        in_runs=True, in_quick=True,
    )  # fmt: skip
    bounds: Mapping[str, tuple[float | None, float | None]] = option(
        Kind.NAMED_PAIRS, {}, "Bound a parameter. One end may be empty.", "NAME=LOW,HIGH", flag="--bound",
        commands=("compare", *_FIT), in_runs=True, in_quick=True,
    )  # fmt: skip
    like: str | None = option(
        Kind.TEXT, None, "Use the default model and priors of spict or jabba.", "PEER", commands=_FIT,
        in_quick=True,
    )  # fmt: skip
    defaults: str | None = option(
        Kind.TEXT, None, "The default priors: learned from assessed stocks, or weak.", "KIND", commands=_FIT,
        in_quick=True,
    )  # fmt: skip
    taxon: str | None = option(
        Kind.TEXT, None, "A family, genus or species, for the learned priors.", "NAME", commands=_FIT
    )
    catch_only: bool = option(
        Kind.SWITCH, False, "Go on with no index. Status then comes from the priors.", commands=_SAMPLE
    )
    quick: bool = option(
        Kind.SWITCH, False, "Fits and their comparison alone.", commands=("assess",), in_quick=True
    )
    ess: int = option(
        Kind.WHOLE, 4000, "The effective sample size to reach.", commands=_SAMPLE, limits=(100, 200_000)
    )
    weights: str | None = option(
        Kind.TEXT, None, "The weights of the model average: evidence, akaike, stacking or equal.", "HOW",
        commands=_ASSESS, choices=("evidence", "akaike", "stacking", "equal"), in_runs=True,
    )  # fmt: skip
    peels: int = option(
        Kind.WHOLE,
        5,
        "Retrospective peels; 0 for none.",
        commands=_ASSESS,
        table="diagnostics",
        limits=(0, 50),
    )
    bootstrap: int | None = option(
        Kind.WHOLE, None,
        "Bootstrap refits; 0 for none. By default 500, or none for the default models of sub-annual data.",
        commands=_ASSESS, table="diagnostics", limits=(0, 100_000),
    )  # fmt: skip
    scenarios: tuple[str, ...] | None = option(
        Kind.TEXTS, None, 'A harvest rule to project, such as "catch(20000)".', "RULE", flag="--scenario",
        commands=("project", *_ASSESS), table="projections",
    )  # fmt: skip
    risk: float = option(
        Kind.NUMBER,
        0.05,
        "The accepted probability of collapse.",
        "P",
        commands=_PROJECT,
        table="projections",
    )
    sensitivity: Mapping[str, Mapping[str, Any]] = option(
        Kind.RUNS, {}, "Named runs, each a dict that changes the `stock`, the models or their settings.",
        in_quick=True,
    )  # fmt: skip


_EVALUATE: dict[str, Any] = {"commands": ("evaluate",), "table": "evaluation"}


@declared
class Loop(Declared):
    """The settings of a closed-loop evaluation, beside those of a projection."""

    rules: Any = option(
        Kind.TEXTS, None, 'A harvest rule, such as "ices(cap=0.2)".', "RULE", flag="--rule", **_EVALUATE
    )
    years: int = option(Kind.WHOLE, 20, "Managed years.", limits=(1, 200), **_EVALUATE)
    runs: int = option(Kind.WHOLE, 200, "True stocks to simulate.", limits=(2, 10_000), **_EVALUATE)
    truth: str = option(
        Kind.TEXT, "assessment", "The true stocks: those of the assessment, or age-structured ones, as in "
        '"age_structured(M=0.2, maturity=4)".', "KIND", **_EVALUATE,
    )  # fmt: skip
    stress: Any = option(
        Kind.TEXTS, None, "What the assessment does not know of: autocorrelation, productivity_fall, "
        'q_creep, unreported, r_cycle or K_cycle. Each takes numbers, as in "K_cycle(10, 0.3)".',
        "CASE", **_EVALUATE,
    )  # fmt: skip
    implementation_error: float = option(
        Kind.NUMBER, 0.05, "The σ of ln(catch taken / catch set).", "SD", limits=(0, 1), **_EVALUATE
    )
    observation_error: float = option(
        Kind.NUMBER,
        1.0,
        "A multiple of the data's estimated errors.",
        "MULTIPLE",
        limits=(0, 10),
        **_EVALUATE,
    )
    tune: str | None = option(
        Kind.TEXT,
        None,
        "Tune this number of the rules, such as percentile, to the risk.",
        "NAME",
        **_EVALUATE,
    )


CHOICES, LOOP = options_of(Choices), options_of(Loop)
