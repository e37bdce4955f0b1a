"""Awkward names, and ways to read a report back."""

from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

from fishfit.document import html
from fishfit.inference import Check, Verdict
from fishfit.report import figures
from fishfit.report.document import document_of

STOCK = '../<script>alert("hake")</script> & $x^2$'
INDICES = (r"_cpue $\bad{$ <b>", "=Σ(треска) 鱈")
RUN = "_low $b0$ <img src=x>"


def svg_texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).findall(".//{*}text")]


def assert_nothing_is_cut_off(drawn):
    box, (width, height) = drawn.get_tightbbox(), drawn.get_size_inches()
    assert min(box.x0, box.y0, width - box.x1, height - box.y1) > -0.01


def with_cautions(page, count, fact, remedy):
    """The page with this many checks, which all say the same, in place of its own."""
    checks = (
        Check(f"check {n}", "caution", f"{fact} {remedy}", fact=fact, remedy=remedy) for n in range(count)
    )
    return replace(page, verdict=Verdict(tuple(checks)))


def judged(page, *checks):
    """The page with these checks, each (name, status, message), in place of its own."""
    return replace(page, verdict=Verdict(tuple(Check(*each) for each in checks)))


def source_of(page, images=None):
    """The page's HTML. By default its figures are empty, which saves drawing them."""
    images = images or dict.fromkeys(figures.available(page), b"")
    return html.page(document_of(page, images), images)


def sheet_of(page):
    """The advice sheet alone."""
    source = source_of(page)
    return Html(source[source.index("<article") : source.index("</article>")])


class Html(HTMLParser):
    """A page's `tags`, its `text`, and the cells of each of its `tables`, by id."""

    def __init__(self, source):
        super().__init__()
        self.tags, self.tables, self._words, self._id, self._cell = [], {}, [], None, False
        self.feed(source.decode() if isinstance(source, bytes) else source)
        self.text = " ".join("".join(self._words).split())
        self.ids = [attributes["id"] for _, attributes in self.tags if "id" in attributes]

    @classmethod
    def undrawn(cls, page):
        return cls(source_of(page))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "figure":
            self._id = dict(attributes).get("id", "").removeprefix("table-")
        elif tag == "tr":
            self.tables.setdefault(self._id, []).append([])
        elif tag in ("td", "th"):
            self.tables[self._id][-1].append("")
            self._cell = True

    def handle_endtag(self, tag):
        self._cell = self._cell and tag not in ("td", "th")

    def handle_data(self, data):
        if self.tags and self.tags[-1][0] != "style":
            self._words.append(data)
        if self._cell:
            self.tables[self._id][-1][-1] += data

    def open_sections(self):
        """The names of the sections of evidence that start unfolded."""
        folds = [each for tag, each in self.tags if tag == "details" and "fold" in each.get("class", "")]
        names = [each["id"] for tag, each in self.tags if tag == "section"][-len(folds) :]
        return [name for name, fold in zip(names, folds, strict=True) if "open" in fold]

    def row(self, table, first):
        """The row that starts with this cell, by heading."""
        header, *rows = self.tables[table]
        return dict(zip(header, next(row for row in rows if row[0] == first), strict=True))
