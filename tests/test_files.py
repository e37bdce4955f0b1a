"""No command that writes a single file replaces a user's own."""

import pytest

import fishfit as ff
from fishfit.files import RECORD, write_file

FOX = "-m fox+quota --set r=1 --set K=100 --set H="
# Each with a gap for a number that changes what is written.
WRITERS = {
    "clean.csv": "check albacore --last-year 198{} --write",
    "data.csv": f"simulate --years 3 {FOX}{{}} --data",
    "course.svg": f"simulate --years 3 {FOX}{{}} --plot",
    "table.csv": f"equilibria {FOX}{{}} --csv",
    "figure.pdf": f"equilibria {FOX}{{}} --plot",
    "script.toml": "init albacore --last-year 198{} --out",
}


@pytest.mark.parametrize("name", WRITERS)
def test_only_its_own_untouched_output_is_replaced(cli, tmp_path, name):
    path = tmp_path / name

    def run(number, *flags):
        status, _, message = cli(*WRITERS[name].format(number).split(), path, *flags)
        return status, path.read_bytes(), message

    path.write_bytes(b"mine")
    status, content, message = run(1)
    assert (status, content) == (2, b"mine") and "was not written by fishfit" in message
    assert "--overwrite" in message
    status, first, _ = run(1, "--overwrite")
    assert status == 0 and first != b"mine"
    status, second, _ = run(2)
    assert status == 0 and second != first
    path.write_bytes(second + b" ")
    status, content, message = run(2)
    assert (status, content) == (2, second + b" ") and "was changed after" in message

    path.write_bytes(second)
    (tmp_path / RECORD).unlink()
    assert run(2)[:2] == (0, second)


def test_one_refusal_stops_every_file_of_the_command(cli, tmp_path, snapshot):
    (tmp_path / "a.png").write_bytes(b"mine")
    status = cli("equilibria", *f"{FOX}1".split(), "--csv", tmp_path / "a.csv", "--plot", tmp_path / "a.png")[
        0
    ]
    assert (status, snapshot(tmp_path)) == (2, {"a.png": b"mine"})


@pytest.mark.parametrize(
    "command",
    [
        "check a.svg --write ./a.svg",
        "init a.svg --out a.svg",
        "simulate --from a.svg --data a.svg",
        "equilibria --from a.svg --plot a.svg",
        f"equilibria {FOX}1 --plot a.svg --csv a.svg",
    ],
)
def test_not_even_overwrite_replaces_the_input_or_another_output(cli, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.svg").write_bytes(b"mine")
    status, _, message = cli(*command.split(), "--overwrite")
    assert (status, (tmp_path / "a.svg").read_bytes()) == (2, b"mine")
    assert "would replace" in message


@pytest.mark.parametrize("command", ["fit", "sample --ess=100"])
def test_a_result_is_not_computed_if_it_cannot_be_saved(cli, tmp_path, no_computing, command):
    (path := tmp_path / "result").write_bytes(b"mine")
    arguments = [*command.split(), "albacore", "--model=fox", "--save", path]
    assert cli(*arguments, "--overwrite")[0] == 0
    assert str(ff.load_result(path).model) == "fox"
    path.write_bytes(b"mine")
    no_computing()
    assert (cli(*arguments)[0], path.read_bytes()) == (2, b"mine")


def test_a_folder_is_never_replaced(tmp_path):
    with pytest.raises(ff.StorageError, match="is not a file"):
        write_file(tmp_path, "new", overwrite=True)


def test_the_content_for_a_file_that_is_open_elsewhere_goes_beside_it(tmp_path, hold_open, quick_assessment):
    fit, table = ff.save(quick_assessment.lead, tmp_path / "fit.json"), tmp_path / "a.csv"
    write_file(table, "old")
    hold_open.update([fit, table])
    with pytest.raises(ff.StorageError, match=r"open in another program.*a-unplaced-1\.csv"):
        write_file(table, "new")
    assert (table.read_text(), (tmp_path / "a-unplaced-1.csv").read_text()) == ("old", "new")
    with pytest.raises(ff.StorageError, match=r"fit-unplaced-1\.json"):
        ff.save(quick_assessment.lead, fit)
    assert ff.load_result(tmp_path / "fit-unplaced-1.json").loglik == quick_assessment.lead.loglik
