"""Random stocks in random dialects, and random damage."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from loaders.cells.test_dialects import DIALECTS
from loaders.formats.test_peers import ASPIC5, ASPIC7

from fishfit.errors import DataError

HEADINGS = [
    ("year", "month", "catch", "cpue", "survey"),
    ("Année", "Mois", "Captures", "PUE", "Campagne"),
    ("AÑO", "MES", "DESEMBARQUES", "Índice", "Crucero"),
    ("yr", "month", "ct", "bt", "EVHOE"),
]


@st.composite
def saved_stocks(draw):
    """A file's bytes, with the times, catches and indices that are in it."""
    count, parts = draw(st.integers(3, 15)), draw(st.sampled_from([1, 12]))
    steps = draw(st.integers(1950 * parts, 2010 * parts)) + np.arange(count)
    hundredths = st.integers(1, 10**9).map(lambda n: n / 100)
    catch = draw(st.lists(hundredths | st.just(0.0), min_size=count, max_size=count))
    gappy = st.lists(hundredths | st.none(), min_size=count, max_size=count).filter(any)
    indices = draw(st.lists(gappy.filter(lambda v: len(set(v) - {None}) > 1), min_size=1, max_size=2))

    delimiter, decimal = draw(st.sampled_from([",", ";", "\t", "  "])), draw(st.sampled_from(".,"))
    group = draw(st.sampled_from(["", "\u00a0", "," if decimal == "." else "."]))
    missing = draw(st.sampled_from(["NA", "-", "-999", "n/a"] + [""] * (delimiter != "  ")))
    quote_all = draw(st.booleans())

    def number(value):
        return missing if value is None else f"{value:,.2f}".translate({44: group, 46: decimal})

    def line(cells):
        return delimiter.join(f'"{c}"' if quote_all or delimiter in c else c for c in cells)

    year, month, catch_name, *index_names = draw(st.sampled_from(HEADINGS))
    columns = {year: [str(step // parts) for step in steps], catch_name: list(map(number, catch))}
    if parts > 1:
        columns[month] = [str(step % parts + 1) for step in steps]
    columns |= {name: list(map(number, values)) for name, values in zip(index_names, indices, strict=False)}
    names = draw(st.permutations(list(columns)))
    rows = [line([columns[name][n] for name in names]) for n in draw(st.permutations(range(count)))]
    top = draw(st.sampled_from([[], ["Perch of the bay", ""], ["# saved in 2024, by the lab"]]))
    totals = line(["Total" if name == year else "1" for name in names])
    bottom = draw(st.sampled_from([[], ["", ""], [totals], ["Source: the lab"]]))
    text = draw(st.sampled_from(["\n", "\r\n", "\r"])).join([*top, line(names), *rows, *bottom])
    content = text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return content, steps / parts, catch, dict(zip(index_names, indices, strict=False))


@settings(max_examples=150)
@given(saved_stocks())
def test_a_stock_reads_back_equal(read, saved):
    content, time, catch, indices = saved
    stock = read(content)
    np.testing.assert_allclose(stock.time, time, rtol=0, atol=1e-9)
    assert stock.catch.tolist() == catch
    assert {i.name: dict(zip(i.row, i.value, strict=True)) for i in stock.indices} == {
        name: {row: value for row, value in enumerate(values) if value} for name, values in indices.items()
    }


TOWS = "date,catch,effort\n2001-01-13,6,2\n2001-01-13,0,1\n2001-02-19,50,3\n2001-03-02,8,2\n"
SAMPLES = [
    text.encode() if isinstance(text, str) else text for text in (*DIALECTS.values(), ASPIC5, ASPIC7, TOWS)
]
SCRAPS = st.binary(max_size=3) | st.sampled_from(
    [*(bytes([c]) for c in b'\n,;"\t -.#/09'), b"1e999", b"1e308"]
)


@settings(max_examples=300)
@given(
    st.sampled_from(SAMPLES),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), SCRAPS), min_size=1, max_size=4),
    st.sampled_from([None, "year"]),
)
def test_damage_gives_a_stock_or_a_message(read, content, cuts, aggregate):
    for share, length, scrap in cuts:
        at = int(share * len(content))
        content = content[:at] + scrap + content[at + length :]
    try:
        assert np.isfinite(read(content, aggregate=aggregate).edges).all()
    except DataError as error:
        assert "stock" in str(error)
