"""Footnote marks, and the other signs that printed tables put beside a number or a name."""

import re

# Superscripts, subscripts, circled digits and the typographers' signs. Unicode's compatibility forms would
# make digits of many of them, so they must go before a cell is normalised.
_SIGNS = (
    "*∗†‡§¶¹²³ªº\u02b0-\u02b8\u02e1-\u02e3\u1d2c-\u1d6a\u1d9c-\u1dbf\u2070-\u209c\u2460-\u24ff\u2776-\u2793"
)
_RAISED = rf"[{_SIGNS}](?:[{_SIGNS}, ]{{0,8}}[{_SIGNS}])?\)?"
_WORD = r"(?:prel|prov|est|rev|proj|part|incompl|approx|interim|vorl)[^\W\d]{0,12}\.?"
# A unit or a scale in a cell is no footnote: passing over it would change the value.
_SCALE = r"(?:[tkmg]|kg|kt|mt|lbs?|x|(?:ton|thou|mil|kilo|pound|metric)[^()\[\]]*)[)\]]"
_BRACKETED = rf"[(\[](?!{_SCALE})(?:\d\d?(?:, ?\d\d?)*|\*+|[^\W\d][^\d()\[\]]{{0,30}})[)\]]"
_LETTER = r"[a-fpr](?![^\W\d])[)/]?"
_AFTER = re.compile(
    rf"(?:\s*(?:{_RAISED}|{_BRACKETED}|\^\{{?\w\}}?|[?#°]|{_WORD}|{_LETTER})|\s+\d[)/]){{1,3}}", re.IGNORECASE
)
_BEFORE = re.compile(rf"(?:{_RAISED}|[~≈]|ca?\.|approx\.?)\s*", re.IGNORECASE)
_DIGITS = re.compile(r".*?\d", re.DOTALL)
_AFTER_NAME = re.compile(rf"(?<=\S)\s*{_RAISED}(?=$|\s*[(\[])")
_LESS_THAN = re.compile(r"(?:<=?|≤)\s*(\d{1,3}(?:[.,]\d{1,2})?|0?[.,]\d+)")
_LONGEST = 80


def unmarked(cell: str) -> str:
    """A number or a time without its marks: `1000¹`, `1000*`, `1000 (a)` and `~1000` are all `1000`.

    A cell that has no mark comes back as it is.
    """
    if len(cell) > _LONGEST or (cell[-1:].isdecimal() and cell[0].isdecimal() and "^" not in cell):
        return cell
    start = before.end() if (before := _BEFORE.match(cell)) else 0
    end = start
    while digits := _DIGITS.match(cell, end):
        end = digits.end()
        if _AFTER.fullmatch(cell, end):
            return cell[start:end]
    return cell[start:] if end > start else unmarked_name(cell)


def unmarked_name(text: str) -> str:
    """A heading or a label without its raised marks: `Catch¹ (t)` is `Catch (t)`."""
    return _AFTER_NAME.sub("", text) if len(text) < 300 else text


def upper_limit(cell: str) -> float | None:
    """The 1 of `<1`; None if the cell is not of that form."""
    return float(match[1].replace(",", ".")) if (match := _LESS_THAN.fullmatch(unmarked(cell))) else None
