"""The document, and the two renderers that draw any."""

import pickle
import re
import subprocess
import sys
from typing import get_args

import pytest
from report.reading import Html

from fishfit import document as d
from fishfit.display import Summary, Table
from fishfit.document import html, terminal
from fishfit.document.inline import Span, pieces
from fishfit.wording import Text, sentences

AWKWARD = "<b>{x}</b>&$y$"
RENDERERS = {
    "page": lambda document: Html(html.page(document, {"f": b""})).text,
    "notebook": lambda document: Html(html.fragment(document, {"f": b""})).text,
    "terminal": terminal.text,
}


def every_block(w):
    """One of each kind. Each place for words gets new ones from `w`."""
    cells = [d.Cell(w(), "name"), d.Cell(w(), under=w(), more=w())]
    return [
        d.Title(w(), w()),
        d.Paragraph(w()),
        d.Notice(w()),
        d.Items([w(), w()]),
        d.Definitions([(w(), w())]),
        d.Table([d.Cell(w(), "text"), d.Cell(w())], [cells], name="t", title=w(), caption=w()),
        d.Figure(name="f", title=w(), caption=w()),
        d.Cards([d.Card(w(), w(), 1.0, [w()], warning=w(), source=w(), share=0.5)]),
        d.Banner("fail", w(), [d.Paragraph(w())]),
        d.Section(w(), [d.Paragraph(w())], badge=w(), fold="closed"),
        d.Aside(w(), [d.Paragraph(w())]),
    ]


def every_span(words):
    return [
        d.Strong(words),
        d.Code(words),
        d.Superscript(words),
        d.Link(words, "#a"),
        d.Judged(words, "pass"),
    ]


def test_the_samples_have_every_kind():
    assert {type(block) for block in every_block(str)} == set(get_args(d.Block))
    assert {type(span) for span in every_span("")} | {d.Only} == set(Span.__subclasses__())


@pytest.mark.parametrize("draw", RENDERERS.values(), ids=RENDERERS)
def test_every_kind_is_drawn_with_all_its_words_as_they_were_written(draw):
    given = []

    def words():
        given.append(Text("{user}#{n}#", user=AWKWARD, n=len(given)))
        return given[-1]

    marked = Text("{user} {spans:and}", user=words(), spans=every_span(words()))
    drawn = draw(d.Document("", [*every_block(words), d.Paragraph(marked)], words()))
    assert [each for each in given if each not in drawn] == []
    assert drawn.count(given[1]) == 5


def test_users_text_makes_no_element_and_no_attribute():
    def tags(words):
        link = d.Paragraph(d.Link(words, words))
        source = html.page(d.Document(words, [*every_block(lambda: words), link]), {"f": b""})
        return [(tag, list(attributes)) for tag, attributes in Html(source).tags]

    assert tags('"><img src=x>' + AWKWARD) == tags("plain")
    notebook = html.fragment(d.Document("", every_block(lambda: AWKWARD)), {"f": b""})
    assert "$y$" not in re.sub("<img .*>", "", notebook)


def test_marks_keep_their_places_among_numbers_and_in_lists():
    names = [d.Code("a"), "b\0", d.Strong(Text("x{power}", power=d.Superscript("n−1")))]
    text = Text("{{{n:number}}} of {names:and}.", n=1234.5, names=names)
    text = pickle.loads(pickle.dumps(sentences(d.Only("Click.", "screen"), "", text)))
    assert "".join(pieces(text)) == text == "Click. {1,230} of a, b\0 and xn−1."
    document = d.Document("", [d.Paragraph(text)])
    assert terminal.text(document) == "{1,230} of a, b\0 and x^(n−1)."
    assert "{1,230} of <code>a</code>, b\0 and <b>x<sup>n−1</sup></b>." in html.page(document, {})


@pytest.mark.parametrize("draw", RENDERERS.values(), ids=RENDERERS)
def test_tables_and_figures_are_numbered_apart_and_a_detail_is_not(draw):
    def table(title, **options):
        return d.Table([d.Cell("x")], [], name=title, title=title, **options)

    inner = d.Section("", [d.Figure(name="f", title="B"), table("C", detail=True), table("D")])
    drawn = draw(d.Document("", [table("A"), inner]))
    assert re.findall(r"(?:\w+ \d\. )?[A-D]\.", drawn) == ["Table 1. A.", "Figure 1. B.", "C.", "Table 2. D."]


def test_a_summary_in_the_terminal():
    table = Table(["", "value ", ""], [["K", "1,230*", "t"], ["msy", "21 ", ""]], left=(0, 2))
    assert Summary("Heading", ["word " * 21, "Next."], ["Two  spaces.", table]).text().splitlines() == [
        "Heading",
        "  " + " ".join(["word"] * 19),
        "    word word",
        "  Next.",
        "",
        "Two  spaces.",
        "",
        "     value",
        "K    1,230*  t",
        "msy     21",
    ]


def test_drawing_a_document_imports_nothing_heavy():
    code = "import sys, fishfit.display; sys.exit(bool({'numpy', 'pandas', 'matplotlib'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
