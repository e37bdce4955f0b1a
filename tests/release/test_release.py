"""A program written against any release keeps working. Later releases may add, but not take away."""

import json

import pytest
from release import surface

SCRIPT_VERSIONS = {"v0_1_0": 1, "v0_2_0": 2}


@pytest.fixture(params=SCRIPT_VERSIONS)
def release(request):
    record = json.loads((surface.HERE / f"{request.param}.json").read_text(encoding="utf-8"))
    return record | {"script": SCRIPT_VERSIONS[request.param]}


def lost(released, now):
    """For each name, the entries that it had and no longer has."""
    missing = {name: sorted(set(entries) - set(now.get(name, ()))) for name, entries in released.items()}
    return {name: entries for name, entries in missing.items() if entries or name not in now}


def positional(arguments):
    return [name for name, (kind, _) in arguments.items() if "POSITIONAL" in kind]


def test_names_and_arguments(release):
    now = surface.functions()
    assert not lost(release["functions"], now)
    for name, released in release["functions"].items():
        assert positional(now[name])[: len(positional(released))] == positional(released), name
        for argument, (kind, default) in now[name].items():
            old_kind, old_default = released.get(argument, (kind, None))
            assert kind == old_kind and old_default in (None, default), (name, argument)
            assert argument in released or default is not None or "VAR" in kind, (name, argument)


def test_commands_flags_and_script_keys(release):
    assert not lost(release["flags"], surface.flags())
    assert not lost(release.get("keywords", {}), surface.keywords())


def test_keys_columns_figures_and_the_numbers_of_its_script(release, tmp_path):
    now = surface.outputs(tmp_path, release["script"])
    assert not lost(release["keys"], now["keys"])
    assert not lost(release["columns"], now["columns"])
    assert set(release["figures"]) <= set(now["figures"])

    numbers, released = now["numbers"], release["numbers"]
    assert (numbers["priors"], numbers["verdict"]) == (released["priors"], released["verdict"])
    # Another processor rounds differently, which changes the draws. So these allow for Monte Carlo error.
    # Weights from integrated likelihoods had an error of their own in 0.2.0, and its ices catch was too low.
    assert numbers["weights"] == pytest.approx(
        released["weights"], abs=0.06 if release["script"] > 1 else 0.02
    )
    if "ices" in released["catches"]:
        assert 1 < numbers["catches"].pop("ices") / released["catches"].pop("ices") < 1.11
    assert numbers["catches"] == pytest.approx(released["catches"], rel=0.03)
    for part, tolerance in (("fits", 1e-3), ("estimates", 0.1)):
        assert list(numbers[part])[: len(released[part])] == list(released[part])  # new ones come last
        for name, values in released[part].items():
            assert numbers[part][name] == pytest.approx(values, rel=tolerance), name
    for name, values in released["estimates"].items():
        assert numbers["estimates"][name][0] == pytest.approx(values[0], rel=0.03), name
