"""Small tables that people type, in delimited text or a workbook."""

from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path

from pydependshm.errors import InputError
from pydependshm.files import PathLike
from pydependshm.recordings.discover.containers import InputFile, as_input_errors, files_at
from pydependshm.recordings.formats.text.cells import Row
from pydependshm.recordings.formats.text.decoding import read_text
from pydependshm.recordings.formats.text.splitting import DELIMITERS, split_head

_MOST_ROWS = 20_000


def one_file(path: PathLike) -> InputFile:
    if len(files := files_at(Path(path))) != 1:
        raise InputError(f"{path}: a single file is needed here")
    return files[0].seekable()


def read_rows(
    path: PathLike, score: Callable[[Sequence[Row]], float], expected: Sequence[str] = ()
) -> list[Row]:
    """The rows that are not empty, by the delimiter or from the sheet that scores best."""
    file = one_file(path)
    if file.start(4) == b"PK\3\4":
        from pydependshm.recordings.formats.workbook import sheets

        with as_input_errors(file.source, "an .xlsx workbook"), sheets(file) as book:
            readings = [list(islice(rows, _MOST_ROWS + 1)) for rows in book.values()]
    else:
        lines = read_text(path, expected).split("\n", _MOST_ROWS)
        readings = [split_head(lines, delimiter) for delimiter in DELIMITERS]
    if any(len(rows) > _MOST_ROWS and any(rows[-1].cells) for rows in readings):
        raise InputError(f"{path}: longer than the limit of {_MOST_ROWS:,} rows")
    filled = [[row for row in rows if any(row.cells)] for rows in readings]
    if not any(filled):
        raise InputError(f"{path}: the file is empty")
    return max(filter(None, filled), key=score)
