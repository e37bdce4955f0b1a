"""The model-selection report: its page, figures, LaTeX and conclusion."""

from fishfit.diagnostics.selection import Selection
from fishfit.document import Table, html, latex, walk
from fishfit.files import to_csv
from fishfit.report.figures import drawn, fonts
from fishfit.report.selection.conclusion import conclusion
from fishfit.report.selection.document import selection_document
from fishfit.report.selection.methods import methods
from fishfit.report.selection.plates import plates

__all__ = ["PAGE", "conclusion", "render_selection"]

PAGE = "comparison.html"


def render_selection(found: Selection) -> dict[str, bytes]:
    """Every file, by its path in the folder."""
    images = {name: drawn(make, with_pdf=True) for name, make in plates(found).items()}
    fonts.warn_of_boxes(each["svg"] for each in images.values())
    document = selection_document(found, images)
    texts = {f"tables/{name}.csv": to_csv(table) for name, table in found.tables.items()}
    tables = (block for block in walk(document.blocks) if isinstance(block, Table))
    texts |= {f"latex/{table.name}.tex": latex.table(table) for table in tables}
    texts["latex/methods.tex"] = latex.prose(methods(found))
    texts[PAGE] = html.page(document, {name: own["svg"] for name, own in images.items()})
    figures = {f"figures/{name}.{kind}": data for name, own in images.items() for kind, data in own.items()}
    return figures | {name: text.encode() for name, text in texts.items()}
