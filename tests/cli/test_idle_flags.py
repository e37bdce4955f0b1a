"""A flag takes effect, or the user is told that it has none."""

import shlex
from pathlib import Path

import pytest
from typer.main import get_command

import fishfit as ff
from fishfit.cli import app
from fishfit.options.assessing import CHOICES

LOADERS = Path(__file__).parents[1] / "loaders"
ASPIC, R_TABLE = LOADERS / "formats/fixed_b0.a7inp", LOADERS / "formats/r_files/frame.rds"
MODEL = "--model schaefer --set r=0.4 --set K=100"
RANDOM = "--model fox+process_error --set r=1 --set K=9 --set sigma_process=0.1"
SHORT = "--model fox --ess 100 --peels 0 --bootstrap 0 --jobs 1"


@pytest.fixture
def idle(cli, tmp_path, monkeypatch, undrawn):
    """The flags that a command, which must run, says are without effect."""
    monkeypatch.chdir(tmp_path)
    ff.load("albacore").to_frame().drop(columns="catch").to_csv("relative.csv", index=False)
    ff.load("albacore").to_frame().drop(columns="cpue").to_csv("removals.csv", index=False)

    def idle(command, *paths):
        name, *rest = shlex.split(command)
        status, _, err = cli(name, *paths, *rest)
        assert status == 0, err
        return sorted(line.split()[1] for line in err.splitlines() if "has no effect here" in line)

    return idle


@pytest.mark.parametrize(
    ("command", "flags", "cure"),
    [
        ("check albacore --overwrite", "--overwrite", "--write clean.csv"),
        ("fit albacore --model fox --overwrite", "--overwrite", "--save fit.json"),
        (f"equilibria {MODEL} --overwrite", "--overwrite", "--csv roots.csv"),
        (f"simulate {MODEL} --years 3 --seed 2", "--seed", "--data data.csv"),
        ("compare albacore --model fox --seed 2", "--seed", "--loo"),
    ],
)
def test_a_flag_that_needs_another(idle, command, flags, cure):
    assert (idle(command), idle(f"{command} {cure}")) == (flags.split(), [])


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        (f"good-and-bad-years {MODEL} --in-order --seed 2", "--seed"),
        (f"good-and-bad-years {MODEL} --runs 5 --seed 2", ""),
        (f"simulate {RANDOM} --years 3 --seed 2", ""),
        ("assess albacore --model fox --quick --jobs 1 --seed 2 --defaults learned", "--defaults --seed"),
        (f"assess relative.csv {SHORT} --risk 0.1 --years 3 --weights equal", "--risk --weights --years"),
        ("check albacore --date-order dmy --timing start --catch-is-sample", "--date-order"),
        ("check relative.csv --catch-unit t --catch-is-sample", "--catch-is-sample --catch-unit"),
        ("check removals.csv --timing start", "--timing"),
    ],
)
def test_a_flag_that_the_others_or_the_data_leave_idle(idle, command, flags):
    assert idle(command) == flags.split()


def test_reading_flags_that_a_format_has_no_use_for(idle):
    assert idle("check --encoding cp1252", R_TABLE) == ["--encoding"]
    assert idle("check --decimal , --encoding cp1252", ASPIC) == ["--decimal"]


def test_the_seed_of_a_projection_with_nothing_random(idle):
    assert idle(f"assess albacore {SHORT} --risk 0.1") == []
    assert idle("project out --seed 2 --years 2") == ["--seed"]
    assert idle("fit albacore --model fox --save fit.json") == idle("project fit.json --seed 2") == []


def test_each_declared_option_of_fit_changes_its_answer(cli):
    values = {
        "priors": "r=lognormal(0.1,0.1)",
        "fix": "r=0.1",
        "bounds": "r=0.3,",
        "like": "jabba",
        "defaults": "learned",
        "taxon": "Thunnus",
    }
    assert set(values) == {name for name, each in CHOICES.items() if "fit" in each.commands}
    command = ("fit", "albacore", "--model", "fox")
    answers = [cli(*command, CHOICES[name].flag, value)[:2] for name, value in values.items()]
    assert len({cli(*command)[:2], *answers}) == len(values) + 1 and not any(status for status, _ in answers)


def test_every_command_is_watched():
    assert {type(each).__module__ for each in get_command(app).commands.values()} == {"fishfit.cli.idle"}
