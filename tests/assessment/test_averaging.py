"""What the model average means, and what it says of its own faults."""

import numpy as np
import pytest
from scipy import stats

import fishfit as ff
from fishfit.assessment import estimating
from fishfit.assessment.candidates import candidates
from fishfit.assessment.options import Options
from fishfit.diagnostics.peels import peel
from fishfit.inference.result import inner
from fishfit.models.priors import Prior

BRIEF = {"ess": 400, "peels": 0, "bootstrap": 0, "scenarios": [], "jobs": 1}


def test_a_prior_on_r_gives_every_averaged_form_the_same_fmsy():
    result = ff.assess("albacore", priors={"r": "lognormal(0.3, 0.2)"}, **BRIEF)
    rates = [each.estimates.at["fmsy", "value"] for each in result.pool.posteriors.values()]
    assert len(rates) == 5 and max(rates) / min(rates) < 1.5
    assert result.lead.priors.at["fmsy", "prior"] == "lognormal(0.15, 0.2)"
    assert "twice Fmsy" in " ".join(result.to_dict()["notes"])
    assert not result.to_dict()["wide_tested"] and "95% of such" not in result.details()


def test_so_do_a_fixed_value_and_bounds_but_one_form_keeps_its_own_r(tmp_path):
    def posteriors(models, **settings):
        return ff.assess("albacore", models=models, **BRIEF, **settings).comparison.posteriors.values()

    for each in posteriors(["fox", "theta_logistic"], fix={"r": 0.4}):
        assert each.draws["fmsy"].to_numpy() == pytest.approx(0.2)
    again = ff.load_result(ff.save(each, tmp_path / "fixed.nc"))
    assert again.notes == each.notes and peel(again, 1).draws["fmsy"].to_numpy() == pytest.approx(0.2)
    for each in posteriors(["fox", "theta_logistic"], bounds={"r": (0.2, 0.3)}):
        assert 0.1 <= each.draws["fmsy"].min() < each.draws["fmsy"].max() <= 0.15
    assert [each.values["r"] for each in posteriors(["fox"], fix={"r": 0.4})] == [0.4]


@pytest.mark.parametrize(
    "source", ["lognormal(1, 0.5)", "normal(1, 2)", "beta(2, 3)", stats.gamma(2, 0.1, 3)]
)
def test_a_prior_can_be_scaled(source):
    prior, levels = Prior("r", source), [0.1, 0.5, 0.9]
    assert Prior("fmsy", prior.times(0.5)).quantile(levels) == pytest.approx(prior.quantile(levels) / 2)


@pytest.mark.parametrize("like", [{"defaults": "learned"}, {"like": "jabba"}])
def test_a_peel_does_not_see_the_future(albacore_table, like):
    later = albacore_table.assign(catch=np.where(albacore_table["year"] > 1987, 60, albacore_table["catch"]))
    settings = like | {"priors": {"b0": "lognormal(0.9, 0.1)"}}
    short = ff.fit(None, albacore_table[:-2], **settings)
    peeled = peel(ff.fit(None, later, **settings), 2)
    assert peeled.priors.equals(short.priors)
    assert peeled.values == pytest.approx(short.values, rel=0.01)


def test_the_weight_that_a_failed_model_takes_away_is_named(monkeypatch):
    sample, prepare = estimating.sample_beyond, estimating.prepare

    def unconverged(prepared, *arguments):
        posterior = sample(prepared, *arguments)
        inner(posterior).chains.rhat["r"] += prepared.setup.model.growth.name == "fox"
        return posterior

    def broken(setup, *arguments):
        if setup.model.growth.name == "schaefer":
            raise ff.FitError("It broke.")
        return prepare(setup, *arguments)

    monkeypatch.setattr(estimating, "sample_beyond", unconverged)
    monkeypatch.setattr(estimating, "prepare", broken)
    result = ff.assess("albacore", **BRIEF)
    check = result.verdict["model support"]
    evidence = np.exp([each.sampler["log_evidence"] for each in result.comparison.posteriors.values()])
    lost = np.exp(result.comparison.posteriors["fox"].sampler["log_evidence"]) / evidence.sum()
    assert (check.status, check.values["lost"]) == ("caution", pytest.approx(lost))
    assert f"lacks its {lost:.0%} of the weight. The average lacks schaefer" in " ".join(result.finding)
    assert result.to_dict()["wide_tested"] and "95% of such" in " ".join(result.finding)


@pytest.mark.slow
def test_the_weights_of_a_collapsed_herring_do_not_depend_on_the_seed(shared):
    stock = ff.load(shared / "data/assessed/inputs.csv", stock="ices_her.27.irls")
    runs = [ff.assess(stock, seed=seed, **BRIEF | {"ess": 2000}).pool.weights for seed in (1, 2, 3)]
    assert max(np.ptp([run.get(name, 0) for run in runs]) for each in runs for name in each) < 0.25


def test_a_prior_on_b0_like_spicts():
    result = ff.assess("albacore", like="spict", priors={"b0": "lognormal(0.5, 0.02)"}, quick=True, jobs=1)
    assert result.values["b0"] == pytest.approx(0.5, rel=0.03)


def test_a_term_is_added_to_every_model_and_a_form_beside_them(cli):
    stock = ff.load("albacore")
    usual, added = (
        candidates(stock, Options(add=add).settled(stock)) for add in ((), ("student_t", "pella"))
    )
    for before, after in ((usual.fitted, added.fitted), (usual.averaged, added.averaged)):
        assert [each.model for each in after[:-1]] == [each.model + "student_t" for each in before]
        assert after[-1].model.growth.name == "pella" and after[-1].model.student_t
    assert added.averaged[-1].model.fits_catches and added.averaged[-1].recipe.name == "learned"
    assert "fox + free_b0" in cli("compare", "albacore", "--model", "fox", "--add", "free_b0")[1]
    assert "Did you mean 'student_t'" in cli("assess", "albacore", "--add", "studentt")[2]


def test_a_users_own_weights():
    members = [ff.sample(name, "albacore", ess=100) for name in ("fox", "schaefer")]
    pool = ff.advice.pool(members, weights={"schaefer": 3, "fox": 1})
    assert pool.weights == {"fox": 0.25, "schaefer": 0.75} == ff.advice.pool(members, weights=[1, 3]).weights
    assert (pool.draws["model"] == "fox").mean() == 0.25
    for wrong in ({"fox": 1}, {"fox": 1, "shaefer": 1}, [1, -1], [0, 0], 3, None):
        with pytest.raises(ff.ModelError, match="weights"):
            ff.advice.pool(members, weights=wrong)


def test_a_curve_of_ones_own_is_never_taken_for_the_built_in_one_of_its_name(tmp_path):
    own = ff.Growth("pella", lambda x, m: 1 - x**m, m=(0.5, 4))
    fit = ff.fit(own, "albacore", defaults="learned")
    assert "m" not in fit.priors.index
    with pytest.raises(ff.FishfitError, match="curve of your own"):
        ff.load_result(ff.save(fit, tmp_path / "own.json"))
    with pytest.raises(ff.ModelError, match="Two different growth curves"):
        ff.compare([own, "pella"], "albacore")
    with pytest.raises(ff.ModelError, match="Two different growth curves"):
        ff.assess("albacore", models=[own], sensitivity={"other": {"models": ["pella"]}})
