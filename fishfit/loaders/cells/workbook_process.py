"""A program that turns a workbook on standard input into pickled rows on standard output.

calamine allocates every cell between the corners of a sheet, and aborts the process when it cannot.
A stray far cell or a damaged file does that, so it runs here, apart from the user's process.
Its arguments are the most cells, rows and columns to pass on, then the names of the wanted sheets.
"""

import io
import pickle
import sys
from contextlib import suppress
from itertools import islice

_MEMORY = 4_000_000_000


def main() -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if sys.platform != "win32":
        import resource

        for kind, limit in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_AS, _MEMORY)):
            with suppress(ValueError, OSError):
                resource.setrlimit(kind, (limit, limit))
    cells, height, width = map(int, sys.argv[1:4])
    wanted = sys.argv[4:]
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        read = about.name.strip().lower() in wanted if wanted else about.visible == SheetVisibleEnum.Visible
        sheet = book.get_sheet_by_name(about.name) if read else None
        size = (sheet.end[0] + 1, sheet.width) if sheet and sheet.end else (0, 0)
        pickle.dump((about.name, read, size), sys.stdout.buffer)
        cells -= size[0] * size[1]
        if cells < 0 or size[0] > height or size[1] > width:
            return
        rows = sheet.iter_rows() if sheet and sheet.end else iter(())
        while chunk := list(islice(rows, 5_000)):
            pickle.dump(chunk, sys.stdout.buffer)
        pickle.dump([], sys.stdout.buffer)


if __name__ == "__main__":
    main()
