import pytest


@pytest.mark.parametrize(
    "text",
    ["x=" + "[" * 5000 + "]" * 5000, "x=" + "{a=" * 5000 + "1" + "}" * 5000, "fix." * 2000 + "r=1"],
    ids=["lists", "tables", "keys"],
)
def test_a_deeply_nested_script_gets_one_line_and_changes_nothing(cli, tmp_path, text):
    (tmp_path / "deep.toml").write_text(text)
    status, out, err = cli("run", tmp_path / "deep.toml", "--jobs", 1)
    assert (status, out, err.count("\n")) == (2, "", 1) and "nested more than 20 deep" in err
    assert [path.name for path in tmp_path.iterdir()] == ["deep.toml"]
