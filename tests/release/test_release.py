"""A program written against release 0.1.0 keeps working. Later releases may add, but not take away."""

import json

import pytest
from release import surface

RELEASED = json.loads((surface.HERE / "v0_1_0.json").read_text(encoding="utf-8"))


def lost(released, now):
    """For each name, the entries that it had and no longer has."""
    missing = {name: sorted(set(entries) - set(now.get(name, ()))) for name, entries in released.items()}
    return {name: entries for name, entries in missing.items() if entries or name not in now}


def positional(arguments):
    return [name for name, (kind, _) in arguments.items() if "POSITIONAL" in kind]


def test_names_and_arguments():
    now = surface.functions()
    assert not lost(RELEASED["functions"], now)
    for name, released in RELEASED["functions"].items():
        assert positional(now[name])[: len(positional(released))] == positional(released), name
        for argument, (kind, default) in now[name].items():
            old_kind, old_default = released.get(argument, (kind, None))
            assert kind == old_kind and old_default in (None, default), (name, argument)
            assert argument in released or default is not None or "VAR" in kind, (name, argument)


def test_commands_and_flags():
    assert not lost(RELEASED["flags"], surface.flags())


def test_keys_columns_figures_and_the_numbers_of_a_version_1_script(tmp_path):
    now = surface.outputs(tmp_path)
    assert not lost(RELEASED["keys"], now["keys"])
    assert not lost(RELEASED["columns"], now["columns"])
    assert set(RELEASED["figures"]) <= set(now["figures"])

    numbers, released = now["numbers"], RELEASED["numbers"]
    assert (numbers["priors"], numbers["verdict"]) == (released["priors"], released["verdict"])
    # Another processor rounds differently, which changes the draws. So these allow for Monte Carlo error.
    assert numbers["weights"] == pytest.approx(released["weights"], abs=0.02)
    assert numbers["catches"] == pytest.approx(released["catches"], rel=0.03)
    for part, tolerance in (("fits", 1e-3), ("estimates", 0.1)):
        assert list(numbers[part]) == list(released[part])
        for name, values in released[part].items():
            assert numbers[part][name] == pytest.approx(values, rel=tolerance), name
    for name, values in released["estimates"].items():
        assert numbers["estimates"][name][0] == pytest.approx(values[0], rel=0.03), name
