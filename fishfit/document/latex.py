"""Draws tables and paragraphs as LaTeX, to be taken into a paper with \\input. All text is escaped here.

They need no package. A user's names in scripts other than Latin need XeLaTeX or LuaLaTeX.
"""

import re
from collections.abc import Iterable

from fishfit.document.blocks import Cell, Definitions, Paragraph, Table
from fishfit.document.inline import Code, Only, Span, Strong, Superscript, pieces
from fishfit.wording import Text, sentences

_COMMANDS = {Strong: "textbf", Code: "texttt", Superscript: "textsuperscript"}
_GREEK = ("beta", "gamma", "varepsilon", "theta", "pi", "rho", "sigma", "varphi", "Delta", "Sigma")
_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {sign: f"{{{sign}}}" for sign in "[]*"}  # after the end of a row, they would be read as its options
    | {letter: f"$\\{name}$" for letter, name in zip("βγεθπρσφΔΣ", _GREEK, strict=True)}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "‡": r"\ddag{}", "–": "--", "\xa0": "~"}
    | {"−": "$-$", "×": r"$\times$", "∞": r"$\infty$", "²": r"\textsuperscript{2}"}
)
_WIDE = 24  # letters, beyond which a column of text wraps
_LETTERS_ACROSS = 96  # of a line, in small type


def _words(text: str) -> str:
    return "".join(
        _span(each) if isinstance(each, Span) else re.sub(r"[\x00-\x20\x7f]+", " ", each).translate(_ESCAPES)
        for each in pieces(text)
    )


def _span(span: Span) -> str:
    inside = "" if isinstance(span, Only) else _words(span.content)
    return f"\\{_COMMANDS[type(span)]}{{{inside}}}" if type(span) in _COMMANDS else inside


def _cell(cell: Cell, column: str) -> str:
    words, under = _words(cell.text), _words(cell.under)
    if under and column == "r":
        return f"\\begin{{tabular}}[t]{{@{{}}r@{{}}}}{words} \\\\ ({under})\\end{{tabular}}"
    return r"\raggedright " * column.startswith("p") + words + (f" ({under})" if under else "")


def _columns(block: Table) -> list[str]:
    """Long text shares the width that the other columns leave."""
    columns = list(zip(block.header, *block.rows, strict=True))
    lengths = [max(max(len(cell.text), len(cell.under)) for cell in column) for column in columns]
    wraps = [own[0].kind != "number" and length > _WIDE for own, length in zip(columns, lengths, strict=True)]
    taken = sum(length + 1 for length, wrap in zip(lengths, wraps, strict=True) if not wrap)
    share = max(0.95 * (1 - taken / _LETTERS_ACROSS) / max(sum(wraps), 1), 0.17)
    return [
        f"p{{{share:.2f}\\linewidth}}" if wrap else "r" if heading.kind == "number" else "l"
        for heading, wrap in zip(block.header, wraps, strict=True)
    ]


def table(block: Table) -> str:
    """A float with its caption, and the label `tab:` and its name."""
    columns = _columns(block)
    header, *rows = (
        " & ".join(map(_cell, row, columns)) + r" \tabularnewline" for row in (block.header, *block.rows)
    )
    caption = sentences(Text("{title}.", title=block.title), block.caption)
    lines = [
        r"\begin{table}",
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}\renewcommand{\arraystretch}{1.15}",
        f"\\caption{{{_words(caption)}}}",
        f"\\label{{tab:{block.name}}}\\smallskip",
        f"\\begin{{tabular}}{{{''.join(columns)}}}",
        *(r"\hline", header, r"\hline", *rows, r"\hline"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def prose(blocks: Iterable[Paragraph | Definitions]) -> str:
    parts = []
    for block in blocks:
        if isinstance(block, Paragraph):
            parts.append(_words(block.text))
        else:
            items = (f"\\item[{_words(term)}] {_words(meaning)}" for term, meaning in block.entries)
            parts.append("\n".join([r"\begin{description}", *items, r"\end{description}"]))
    return "\n\n".join(parts) + "\n"
