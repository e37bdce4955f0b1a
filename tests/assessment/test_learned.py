"""The default assessment: learned priors, the model average, wide intervals and the three questions."""

import json

import numpy as np
import pandas as pd
import pytest
import truth
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fishfit as ff
from fishfit.assessment import widening
from fishfit.diagnostics.information import _share
from fishfit.inference.recipes import recipe_for
from fishfit.inference.settings import checked
from fishfit.models import GROWTH_FORMS
from fishfit.models.priors import Prior

BRIEF = {"ess": 200, "peels": 0, "bootstrap": 0, "scenarios": ["fmsy"], "years": 2, "jobs": 1}
ALBACORE = ff.load("albacore")


def priors(stock=ALBACORE, model=None, taxon=None, **settings):
    return checked(model, stock, **settings, recipe=recipe_for(defaults="learned", taxon=taxon)).priors


def flat(seed=1):
    noise = np.random.default_rng(seed).lognormal(0, 0.15, (2, 30))
    return pd.DataFrame({"year": range(1990, 2020), "catch": 100 * noise[0], "cpue": 50 * noise[1]})


@pytest.fixture(scope="module")
def default():
    return ff.assess(truth.contrast(), **BRIEF)


def test_the_headline_averages_five_forms_with_real_errors_by_evidence(default):
    members = default.pool.posteriors.values()
    assert {each.model.growth.name for each in members} == set(GROWTH_FORMS)
    assert all(each.model.process_error and each.model.fits_catches for each in members)
    evidence = np.array([each.sampler["log_evidence"] for each in members])
    assert list(default.pool.weights.values()) == pytest.approx(np.exp(evidence) / np.exp(evidence).sum())
    assert set(default.lead.priors["source"]) == {"learned", "default"}
    assert default.estimates.at["msy", "lower"] < 100 < default.estimates.at["msy", "upper"]
    assert "fail" not in default.verdict.questions.values(), default.verdict
    assert default.verdict["contrast"].status == "pass"


def test_the_aic_table_has_only_models_that_take_the_catches_as_given(default):
    assert set(GROWTH_FORMS) <= set(default.comparison.table["model"])
    assert not any(fit.model.fits_catches for fit in default.comparison.fits.values())
    assert default.comparison.fits["fox"].loglik == pytest.approx(
        ff.fit("fox", truth.contrast()).loglik, abs=1e-4
    )


def test_results_are_found_by_the_names_that_programs_use(default):
    record = default.to_dict()
    assert default.comparison.posteriors["fox"].model.growth.name == "fox"
    assert default.comparison.fits[str(default.model)] is default.mode
    assert record["posteriors"]["fox"]["model"] in record["weights"]
    assert record["model"] in record["fits"].keys() & record["posteriors"].keys()


def test_it_opens_again_whole_and_its_script_repeats_it(default, tmp_path, undrawn):
    back = ff.load_result(ff.save(default, tmp_path / "out"))
    assert json.dumps(back.to_dict(), sort_keys=True) == json.dumps(default.to_dict(), sort_keys=True)
    script = (tmp_path / "out/assessment.toml").read_text()
    assert all(line in script for line in ("version = 3", 'defaults = "learned"', 'weights = "evidence"'))


def test_wide_intervals_hold_the_narrow_ones(default):
    rows = default.estimates.loc[["msy", "b_bmsy", "f_fmsy"]]
    assert ((rows["wide_lower"] < rows["lower"]) & (rows["upper"] < rows["wide_upper"])).all()
    shares = default.to_dict()["probabilities"]
    assert abs(shares["overfished_wide"] - 0.5) < abs(shares["overfished"] - 0.5)
    assert "wide_lower" not in default.to_dict()["estimates"]["K"]


def test_wide_limits_match_adding_the_noise():
    rng = np.random.default_rng(0)
    draws = rng.gamma(4, size=400_000)
    noisy = draws * np.exp(0.3 * rng.standard_t(4, draws.size))
    assert widening.limits(widening.outline(draws), 0.3) == pytest.approx(
        np.quantile(noisy, [0.025, 0.975]), rel=0.015
    )


def test_a_flat_index_fails_on_scale_and_advice_and_gets_the_fallback():
    table = flat()
    result = ff.assess(table, **BRIEF)
    assert (result.verdict.questions["scale"], result.verdict.questions["advice"]) == ("fail", "fail")
    assert result.verdict.questions["status"] != "pass"
    index, record = table["cpue"].to_numpy(), result.to_dict()
    ratio = np.clip(index[-2:].mean() / index[-5:-2].mean(), 0.8, 1.2)
    assert record["advice"] is None
    safeguarded = table["catch"].iloc[-1] * ratio * min(index[-1] / (1.4 * index.min()), 1)
    assert record["fallback"]["catch"] == pytest.approx(min(safeguarded, record["recommended"]["catch"]))
    assert "uses no model" in result.finding[-1]


@pytest.mark.parametrize(
    ("years", "last", "status", "words"),
    [
        (30, 3.5, "pass", "probably above"),
        (20, 3.5, "caution", "only 20 years"),
        (30, 1.5, "caution", "either side"),
        (20, 1.0, "fail", "either side"),
    ],
)
def test_a_long_index_that_gives_no_scale_can_still_give_the_status(years, last, status, words):
    """The catches follow the index, so they show no effect on it."""
    trend, table = np.interp(np.linspace(0, 1, years), [0, 0.62, 1], [1, 3, last]), flat()[:years]
    table = table.assign(cpue=trend * table["cpue"], catch=trend * table["catch"])
    result = ff.assess(table, models=["fox + free_b0 + process_error"], defaults="learned", **BRIEF)
    check = result.verdict["contrast"]
    assert (check.questions["status"], check.questions["scale"]) == (status, "caution")
    assert words in check.message


def test_an_index_informs_by_narrowing_the_answer_or_by_moving_it():
    prior = np.exp(stats.norm.ppf((np.arange(4000) + 0.5) / 4000))
    shares = [_share(draws, prior) for draws in (prior, prior**0.5, np.e * prior)]
    assert shares == pytest.approx([1, 0.25, 0.5], abs=0.005)


def test_a_survey_of_known_catchability_shows_light_fishing():
    """The catch is 1% of the biomass, a twentieth of an Fmsy of 0.2."""
    table = flat().assign(cpue=lambda table: 200 * table["cpue"])
    posterior = ff.sample(None, table, defaults="learned", priors={"q_cpue": "lognormal(1, 0.3)"}, ess=400)
    assert posterior.estimates.at["f_fmsy", "value"] < 0.25
    assert posterior.estimates.at["b_bmsy", "value"] > 1


def test_catches_alone_are_refused_unless_asked_for(cli, tmp_path, undrawn):
    ALBACORE.to_frame().drop(columns="cpue").to_csv(path := tmp_path / "catches.csv", index=False)
    status, _, err = cli("assess", path, "--out", tmp_path / "out")
    assert (status, "--catch-only" in err) == (2, True)
    brief = "--ess", 200, "--peels", 0, "--years", 2, "--jobs", 1, "--json"
    record = json.loads(cli("assess", path, "--catch-only", "--out", tmp_path / "out", *brief)[1])
    assert record["verdict"]["questions"]["status"] == "fail"
    assert any("status comes from the priors" in check["message"] for check in record["verdict"]["checks"])
    assert record["estimates"]["msy"]["lower"] < 21 < record["estimates"]["msy"]["upper"]


@given(st.floats(-6, 9), st.floats(-6, 9))
def test_the_priors_do_not_depend_on_units(of_catch, of_index):
    table = ALBACORE.to_frame()
    scaled = priors(
        ff.load(table.assign(catch=table["catch"] * 10**of_catch, cpue=table["cpue"] * 10**of_index))
    )
    usual = priors()
    assert Prior("msy", scaled.pop("msy")).middle == pytest.approx(
        Prior("msy", usual.pop("msy")).middle * 10**of_catch, rel=1e-5
    )
    assert scaled == usual


@pytest.mark.parametrize(
    ("settings", "gone"),
    [
        ({"priors": {"r": "lognormal(0.3, 0.2)"}}, {"fmsy"}),
        ({"fix": {"r": 0.3}}, {"fmsy"}),
        ({"fix": {"bmsy_k": 0.4}}, {"n"}),
        ({"priors": {"msy": "none"}}, {"msy"}),
        ({"priors": {"K": "lognormal(300, 2)"}}, {"msy"}),
        ({"priors": {"q_cpue": "lognormal(0.25, 0.3)"}}, {"msy"}),
        ({"priors": {"q_cpue": "lognormal(0.25, 3)"}}, set()),
    ],
)
def test_they_yield_to_the_users(settings, gone):
    assert set(priors()) - set(priors(**settings)) == gone


def test_a_taxon_changes_the_prior_on_fmsy_alone():
    rockfish, sardine = priors(taxon="Sebastes alutus"), priors(taxon="clupeidae")
    assert priors(taxon="Sebastes") == priors(taxon="Sebastidae") == rockfish
    assert Prior("fmsy", rockfish.pop("fmsy")).middle < Prior("fmsy", sardine.pop("fmsy")).middle
    assert rockfish == sardine


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"taxon": "Gaddus morhua"}, "Did you mean 'Gadus'"),
        ({"defaults": "learnt"}, "Did you mean 'learned'"),
        ({"defaults": "weak", "taxon": "Gadus"}, "only the learned priors"),
        ({"defaults": "learned", "like": "spict"}, "SPiCT's default priors apply"),
        ({"quick": True, "taxon": "Gadus"}, "would ignore taxon"),
    ],
)
def test_a_setting_that_cannot_act_is_refused(options, words):
    with pytest.raises(ff.ModelError, match=words):
        ff.assess("albacore", **options)


def test_named_models_and_old_scripts_keep_the_weak_priors(tmp_path):
    from fishfit.assessment.options import Options
    from fishfit.workflow.scripts.run import plan

    def settled(head):
        (tmp_path / "a.toml").write_text(f'{head}\n[data]\ndataset = "albacore"\n')
        options = Options.of(plan(tmp_path / "a.toml").keywords).settled(ALBACORE)
        return options.defaults, options.weights, "ices" in options.scenarios

    assert settled("version = 2") == ("learned", "evidence", True)
    assert (
        settled("version = 1")
        == settled("")
        == settled('version = 2\nmodels = "fox"')
        == ("weak", "akaike", False)
    )


def test_logstudent_is_students_t_on_the_log():
    prior, x = Prior("msy", "logstudent(20, 0.4)"), np.array([2.0, 15.0, 90.0])
    assert prior.probability(x) == pytest.approx(stats.t.cdf(np.log(x / 20) / 0.4, 4))
    assert prior.log_density(x) - prior.log_mass() == pytest.approx(
        stats.t.logpdf(np.log(x / 20) / 0.4, 4) - np.log(0.4 * x), abs=1e-5
    )


def test_the_shipped_table_is_what_the_script_learns(shared):
    from benchmarks import learn
    from fishfit.inference.recipes.learned import table

    with np.errstate(all="ignore"):
        assert learn.learn() == {name: part for name, part in table().items() if name != "widening"}
