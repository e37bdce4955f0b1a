"""Counts far beyond real use, and settings that would be ignored, are refused before any fitting."""

from dataclasses import replace
from pathlib import Path

import pytest

import fishfit as ff
from fishfit import diagnostics, limits
from fishfit.options.assessing import CHOICES, LOOP
from fishfit.workflow.scripts.run import plan

WHOLE = (each for each in (CHOICES | LOOP).values() if each.kind.name == "WHOLE" and each.name != "seed")
MOST = limits.MOST | {each.name: each.limits[1] for each in WHOLE}

ALBACORE = '\n[data]\ndataset = "albacore"\n'


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def script(text):
    Path("a.toml").write_text(text + ALBACORE)
    return "a.toml"


@pytest.mark.parametrize("command", ["assess albacore", "batch albacore --full"])
@pytest.mark.parametrize(
    "flag", ["bootstrap=100000000", "ess=1e9", "peels=1000", "years=100000", "jobs=100000"]
)
def test_on_the_command_line(cli, no_computing, command, flag):
    no_computing()
    status, _, message = cli(*command.split(), f"--{flag}")
    assert status == 2 and f"Ask for {MOST[flag.partition('=')[0]]:,} or fewer" in message


@pytest.mark.parametrize(
    "text", ["ess = 1e9", "diagnostics.peels = 1000", "diagnostics.bootstrap = 100000000"]
)
def test_in_a_script(no_computing, text):
    no_computing()
    with pytest.raises(ff.ModelError, match="past the limit"):
        ff.run(script(text))


def test_in_python(quick_assessment, no_computing):
    fit = quick_assessment.lead
    many = [replace(fit.stock.indices[0], name=f"survey {n}") for n in range(500)]
    no_computing()
    for call in (
        lambda: ff.sample("fox", "albacore", ess=10**9),
        lambda: ff.assess("albacore", jobs=10**5),
        lambda: ff.fit("fox", replace(fit.stock, indices=many)),
        lambda: diagnostics.bootstrap(fit, replicates=10**8),
        lambda: diagnostics.retrospective(fit, peels=1000),
        lambda: diagnostics.hindcast(fit, peels=1000),
        lambda: diagnostics.profile(fit, "msy", points=10**7),
        lambda: diagnostics.period_test(fit, simulations=10**7),
        lambda: ff.advice.project(fit, years=10**6),
    ):
        with pytest.raises(ff.FishfitError, match="past the limit"):
            call()


def test_a_count_may_have_an_exponent(cli):
    assert cli("sample", "albacore", "--model=fox", "--ess=1e2")[0] == 0
    assert ff.sample("fox", "albacore", ess=1e2).verdict["sampling"].status == "pass"
    assert plan(script("ess = 1e4")).keywords["ess"] == 10_000
    with pytest.raises(ff.ModelError, match="whole number"):
        ff.assess("albacore", ess=100.5)


@pytest.mark.parametrize(
    "flag",
    [
        "interim-catch=20",
        "prior=r=lognormal(0.2, 1)",
        "ess=4000",
        "weights=equal",
        "peels=3",
        "scenario=fmsy",
        "risk=0.1",
    ],
)
def test_a_quick_run_refuses_what_it_would_ignore(cli, no_computing, flag):
    no_computing()
    status, _, message = cli("assess", "albacore", "--quick", "--jobs=1", f"--{flag}")
    assert status == 2 and f"would ignore {flag.partition('=')[0].replace('-', '_')}" in message


def test_a_quick_script_of_version_1_is_only_warned():
    with pytest.warns(ff.FishfitWarning, match="ess will be ignored"):
        assert plan(script("version = 1\nquick = true\ness = 500\nweights = 'akaike'")).keywords["ess"] == 500


def test_the_manual_states_every_limit():
    manual = (Path(__file__).parents[1] / "docs/api.md").read_text(encoding="utf-8").partition("## Limits")[2]
    for name in MOST.keys() - {"jobs", "version"}:
        assert any(f"`{name}`" in line and f" {MOST[name]:,}" in line for line in manual.splitlines()), name
