"""Data sets by name. Downloads come from a server on loopback."""

import hashlib
import threading
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from types import SimpleNamespace

import numpy as np
import pooch
import pytest

from fishfit.errors import DataError
from fishfit.loaders import datasets, load
from fishfit.loaders.catalogue import catalogue

FILES = {
    "fsh_catch.csv": "year,catch\n2021,100\n2022,120\n2023,110\n2024,40\n",
    "goa_total_bts_biomass.csv": "year,biomass,se,lci,uci\n2021,1000,200,600,1400\n2023,900,270,360,1440\n",
}


class Unsteady(SimpleHTTPRequestHandler):
    """Fails in each of the server's `faults` once, and then serves the files."""

    def do_GET(self):
        fault = self.server.faults.pop(0) if self.server.faults else None
        if fault is None:
            super().do_GET()
        elif fault == "busy":
            self.send_error(503)
        elif fault == "cut short":
            self.send_response(200)
            self.send_header("Content-Length", "100")
            self.end_headers()
            self.wfile.write(b"year,")


@pytest.fixture
def server(write, tmp_path, monkeypatch):
    """Serves made-up files in place of those of goa_pop."""
    for name, text in FILES.items():
        write(text, f"served/{name}")
    monkeypatch.setattr("pooch.core.time", SimpleNamespace(sleep=lambda _: None))
    with HTTPServer(("127.0.0.1", 0), partial(Unsteady, directory=tmp_path / "served")) as server:
        server.faults = []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        hashes = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in FILES.items()}
        entry = replace(catalogue()["goa_pop"], url=f"http://127.0.0.1:{server.server_port}/", sha256=hashes)
        monkeypatch.setitem(catalogue(), "goa_pop", entry)
        monkeypatch.setattr(pooch, "os_cache", lambda _: tmp_path / "cache")
        monkeypatch.delenv("FISHFIT_DATA", raising=False)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield server
        server.shutdown()


def go_offline(server):
    server.shutdown()
    server.server_close()


def test_albacore():
    stock = load("albacore")
    assert (len(stock), stock.time[0], stock.catch_unit) == (23, 1967, "thousand t")
    assert stock.catch.sum() == pytest.approx(558.5) and stock.index("cpue").value[[0, -1]].tolist() == [
        61.89,
        21.91,
    ]
    assert "Polacheck" in stock.source and not stock.notes


def test_every_included_data_set_loads_and_has_the_years_it_claims():
    for entry in datasets().query("files == 'included'").itertuples():
        stock = load(entry.name)
        assert entry.years == f"{int(stock.time[0])} to {int(stock.time[-1])}" and stock.indices


def test_an_unknown_name_offers_the_nearest():
    with pytest.raises(DataError, match="Did you mean 'albacore'"):
        load("albacor")


def test_a_download_is_kept_for_later(server):
    stock = load("goa_pop")
    assert stock.catch.tolist() == [100, 120, 110]
    np.testing.assert_allclose(np.expm1(stock.index("survey").log_se ** 2), [0.04, 0.09])
    assert stock.settings.priors == {"q_survey": "lognormal(1, 0.5)"}
    go_offline(server)
    assert load("goa_pop", first_year=2022).catch.tolist() == [120, 110]


@pytest.mark.parametrize("faults", [["busy", "busy"], ["cut short", "no answer"]])
def test_a_download_is_tried_three_times(server, faults):
    server.faults = [*faults, "busy"]
    with pytest.raises(DataError, match="could not be downloaded"):
        load("goa_pop")
    server.faults = list(faults)
    assert load("goa_pop").catch.tolist() == [100, 120, 110]


def test_offline_the_message_says_which_files_to_put_where(server, tmp_path):
    go_offline(server)
    with pytest.raises(DataError) as caught:
        load("goa_pop")
    assert all(word in str(caught.value) for word in (*FILES, str(tmp_path / "cache"), "FISHFIT_DATA"))


def test_a_changed_or_absent_file_is_refused(server, write, tmp_path):
    path = write("year,catch\n2021,1\n", "served/fsh_catch.csv")
    with pytest.raises(DataError, match="hash"):
        load("goa_pop")
    path.unlink()
    with pytest.raises(DataError, match="HTTPError"):
        load("goa_pop")
    assert not list((tmp_path / "cache").rglob("*.csv"))


def test_a_folder_of_the_files_needs_no_network(server, write, tmp_path, monkeypatch):
    go_offline(server)
    monkeypatch.setenv("FISHFIT_DATA", str(tmp_path / "served"))
    assert len(load("goa_pop")) == 3
    path = write("changed", "served/fsh_catch.csv")
    with pytest.raises(DataError, match="hash"):
        load("goa_pop")
    path.unlink()
    with pytest.raises(DataError, match="cannot be opened"):
        load("goa_pop")
