"""The page in a real browser, alone in a folder and with scripts of its own forbidden."""

import shutil

import pytest
from report.reading import STOCK, source_of, with_cautions

from fishfit.report import figures

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, NAMES)), None)
    if program is None:
        pytest.skip("no Chromium is on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        opened = driver.chromium.launch(executable_path=program, args=FLAGS)
        yield opened
        opened.close()


def test_the_page_stands_alone_in_a_browser(browser, files, tmp_path):
    path = tmp_path / "report.html"
    path.write_bytes(files["report.html"])
    tab, requests, complaints = browser.new_page(viewport={"width": 1200, "height": 800}), [], []
    tab.on("request", lambda request: requests.append(request.url))
    tab.on("console", lambda message: complaints.append(message.text))
    tab.on("pageerror", lambda error: complaints.append(str(error)))
    tab.goto(path.as_uri())

    assert tab.inner_text("h1") == STOCK
    assert tab.locator("#verdict").bounding_box()["y"] < 200
    widths = tab.evaluate("Promise.all([...document.images].map(i => i.decode().then(() => i.naturalWidth)))")
    assert len(widths) == sum(name.endswith(".svg") for name in files)
    assert min(widths) > 400
    for width in (1200, 360):
        tab.set_viewport_size({"width": width, "height": 800})
        assert tab.evaluate(OVERFLOW) == 0

    tab.emulate_media(media="print")
    tab.set_viewport_size({"width": 680, "height": 1000})  # A4 less its margins, where nothing can scroll
    assert tab.evaluate(OVERFLOW) == 0
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    assert complaints == []


@pytest.mark.parametrize(("kind", "count"), [("usual", 4), ("usual", 15), ("changed", 4), ("changed", 15)])
def test_the_sheet_fits_one_page_and_the_evidence_unfolds_in_print(browser, request, kind, count):
    fact = "The residuals fail a test, so the intervals are too narrow."
    page = with_cautions(request.getfixturevalue(kind), count, fact, "Try " + "another model, " * 16)
    tab = browser.new_page(viewport={"width": 680, "height": 1000})  # A4 is the narrower
    tab.set_content(source_of(page, {"status": figures.files(page, "status")["svg"]}))
    unfolded = "document.getElementById('methods').checkVisibility()"
    assert not tab.evaluate(unfolded)
    tab.emulate_media(media="print")
    basis = tab.locator("#basis").bounding_box()
    assert (basis["y"] + basis["height"]) / 96 * 25.4 < 279.4 - 2 * 14  # Letter is the shorter
    assert tab.locator("#figure-status img").bounding_box()["height"] / 96 * 25.4 > 35
    assert tab.evaluate(unfolded) == tab.evaluate("CSS.supports('selector(::details-content)')")
