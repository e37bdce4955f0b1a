"""Small files that declare far more than they hold. Each function gives one's bytes."""

import bz2
import gzip
import io
import lzma
import struct
import zipfile

_HEAD = b"X\n" + struct.pack(">4i", 3, 0x40202, 0x30500, 5) + b"UTF-8"
_NULL = struct.pack(">i", 254)


def _ints(*values):
    return struct.pack(f">{len(values)}i", *values)


def _chars(text):
    return _ints(0x40009, len(text)) + text.encode()


def _texts(*texts):
    return _ints(16, len(texts)) + b"".join(map(_chars, texts))


def _compact(kind, state, r_type):
    """One of R's short forms: its class, its state, and no attributes."""
    names = b"".join(_ints(2, 1) + _chars(name) for name in (kind, "base"))
    return _ints(238) + names + _ints(2, 13, 1, r_type) + _NULL + state + _NULL


def _sequence(count):
    return _compact("compact_intseq", _ints(14, 3) + struct.pack(">3d", count, 1, 1), 13)


def _frame(column):
    attributes = (("names", _texts("year", "catch")), ("class", _texts("data.frame")))
    tagged = b"".join(_ints(0x402, 1) + _chars(name) + value for name, value in attributes)
    return gzip.compress(_HEAD + _ints(0x313, 2) + 2 * column + tagged + _NULL)


def _repeated(pack, piece, millions, start=b""):
    """Compressed streams may follow one another, which spares packing it all."""
    return pack(start + piece * (10**6 // len(piece))) + pack(piece * (10**7 // len(piece))) * (
        millions // 10
    )


def _zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def _xlsx(rows):
    import openpyxl

    book = openpyxl.Workbook()
    book.save(content := io.BytesIO())
    with zipfile.ZipFile(content) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    return _zipped(
        members | {"xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{rows}</sheetData></worksheet>"}
    )


def _ods(rows, columns):
    one = 'office:value-type="float" office:value="1"'
    cell = f'<table:table-cell {one} table:number-columns-repeated="{columns}"/>'
    row = f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>'
    sheet = f'<office:spreadsheet><table:table table:name="a">{row}</table:table></office:spreadsheet>'
    return _zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{sheet}</office:document-content>",
        }
    )


FILES = {
    "30 sequences.rds": lambda: gzip.compress(_HEAD + _ints(19, 30) + _sequence(5 * 10**6) * 30),
    "300 sequences.rds": lambda: gzip.compress(_HEAD + _ints(19, 300) + _sequence(5 * 10**6) * 300),
    "table of sequences.rds": lambda: _frame(_sequence(4 * 10**6)),
    "table of zeros.rds": lambda: _frame(_ints(13, 2 * 10**6) + bytes(8 * 10**6)),
    "sequence as text.rds": lambda: gzip.compress(
        _HEAD + _compact("deferred_string", _ints(2) + _sequence(5 * 10**6) + _ints(13, 1, 0), 16)
    ),
    "list of nothing.rds": lambda: gzip.compress(_HEAD + _ints(19, 5 * 10**6) + _NULL * 5 * 10**6),
    "short list of nothing.rds": lambda: gzip.compress(_HEAD + _ints(19, 90_000) + _NULL * 90_000),
    "many seasons.ss": lambda: b"#V3.30\n1000\n3000\n52\n" + b"0.2307 " * 52 + b"\n2\n1\n1\n15\n1\n500\n",
    "zeros.rds": lambda: _repeated(gzip.compress, b"\0", 480, _HEAD + _ints(14, 60 * 10**6)),
    "blank lines.csv.gz": lambda: _repeated(gzip.compress, b"\n", 490),
    "few blank lines.csv.gz": lambda: gzip.compress(b" \n" * 4_900_000),
    "commas.csv.bz2": lambda: _repeated(bz2.compress, b"," * 9 + b"\n", 40),
    "one row again.csv.xz": lambda: _repeated(lzma.compress, b"2001,1\n", 30, b"year,catch\n"),
    "one row again.xlsx": lambda: _xlsx("<row><c><v>1</v></c></row>" * 10**6),
    "far cell.xlsx": lambda: _xlsx(
        '<row><c r="A1"><v>1</v></c></row><row><c r="AX1000000"><v>1</v></c></row>'
    ),
    "repeated cells.ods": lambda: _ods(10**6, 50),
    "fewer repeated cells.ods": lambda: _ods(10**5, 20),
}
