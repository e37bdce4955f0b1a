"""A program that turns a workbook on standard input into pickled rows on standard output.

calamine allocates every cell between the corners of a sheet, and aborts the process when it cannot.
A stray far cell or a damaged file does that, so it runs here, apart from the user's process.
Its arguments are the most cells, cells in rows that are not blank, rows, columns and bytes of memory; then
the names of the wanted sheets.
"""

import io
import pickle
import sys
from contextlib import suppress
from itertools import islice


def main() -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    cells, most_filled, height, width, memory = map(int, sys.argv[1:6])
    wanted, filled = sys.argv[6:], 0
    if sys.platform != "win32":
        import resource

        for kind, limit in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_AS, min(memory, 4_000_000_000))):
            with suppress(ValueError, OSError):
                resource.setrlimit(kind, (limit, limit))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        read = about.name.strip().lower() in wanted if wanted else about.visible == SheetVisibleEnum.Visible
        sheet = book.get_sheet_by_name(about.name) if read else None
        size = (sheet.end[0] + 1, sheet.width) if sheet and sheet.end else (0, 0)
        cells -= size[0] * size[1]
        fits = cells >= 0 and size[0] <= height and size[1] <= width
        numbered = enumerate(sheet.iter_rows() if sheet and sheet.end and fits else (), 1)
        rows, chunks = (row for row in numbered if row[1].count("") < len(row[1])), []
        while filled <= most_filled and (chunk := list(islice(rows, 50_000 // max(size[1], 1) + 1))):
            chunks.append(pickle.dumps(chunk))
            filled += len(chunk) * size[1]
        pickle.dump((about.name, read, size, filled), sys.stdout.buffer)
        if not fits or filled > most_filled:
            return
        sys.stdout.buffer.writelines(chunks)
        pickle.dump([], sys.stdout.buffer)


if __name__ == "__main__":
    main()
