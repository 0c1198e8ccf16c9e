"""Repaired copies of recordings, each with a record of what was changed."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydependshm.arrays import FloatArray
from pydependshm.errors import InputError
from pydependshm.files import atomic_write, refuse_to_overwrite
from pydependshm.monitor.repair.edits import Edit, apply_edits, own_mask, spans_of
from pydependshm.monitor.results import json_number
from pydependshm.recordings.channels.matching import MatchedStream
from pydependshm.recordings.writing import CsvWriter, csv_writer

FORMAT = "dependshm-changes"
FORMAT_VERSION = 1
_SPAN_BREAK_S = 1.0  # changed samples closer than this are listed as one span


def changes_path(repaired: Path) -> Path:
    return repaired.with_suffix(".changes.json")


class RepairedFolder:
    """Gives each recording a place of its own, which is no input."""

    def __init__(self, folder: Path, inputs: Sequence[Path]) -> None:
        self._folder, self._sources = folder, dict[Path, str]()
        self._inputs = {_identity(path): path for path in inputs}

    def place(self, stream: MatchedStream) -> Path:
        if (path := self._folder / f"{stream.output_name}.csv") in self._sources:
            raise InputError(
                f"{self._sources[path]} and {stream.source} would both be repaired into {path}; "
                "rename one, or check them apart"
            )
        for output in (path, changes_path(path)):
            same = self._inputs.get(_identity(output))
            refuse_to_overwrite(output, filter(None, [same, *stream.files]))
        self._sources[path] = stream.source
        return path


def _identity(path: Path) -> tuple[int, int] | None:
    """Equal for all names of one file, so that an archive's inputs are searched at once."""
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_dev, found.st_ino


def as_in_file(
    stream: MatchedStream, raw: FloatArray, edits: Sequence[Edit], means: FloatArray
) -> FloatArray:
    """A round, given as the file holds it, with the edits made at the file's rate and units."""
    stride = stream.original.fs / stream.fs
    return stream.restore(raw, apply_edits(edits, stream.own_samples(raw), means, stride))


class RepairedFile:
    def __init__(self, stream: MatchedStream, writer: CsvWriter) -> None:
        self._stream, self._writer, self._rows = stream, writer, 0
        self.changes: list[dict[str, Any]] = []

    def write(self, raw: FloatArray, edits: Sequence[Edit], means: FloatArray) -> None:
        """Appends a round, given as the file holds it."""
        stream, fs = self._stream, self._stream.original.fs
        stride = fs / stream.fs
        self._writer.write(as_in_file(stream, raw, edits, means))
        start_s = stream.start_s + self._rows / fs
        self.changes += [
            {
                "sensor": stream.names[edit.sensor],
                "start_s": round(start_s + start / fs, 9),
                "end_s": round(start_s + stop / fs, 9),
                "samples": count,
                "how": edit.how,
                **self._details(edit),
                "expected_r2": json_number(edit.r2),
            }
            for edit in edits
            for start, stop, count in spans_of(
                own_mask(edit, len(raw), stride), round(_SPAN_BREAK_S * fs)
            )
        ]
        self._rows += len(raw)

    def _details(self, edit: Edit) -> dict[str, Any]:
        match edit.how:
            case "swap":
                return {"taken_from": self._stream.names[int(edit.size[0])]}
            case "turn":
                partner = self._stream.names[int(edit.size[0])]
                return {"turned_from": partner, "degrees": json_number(edit.size[1])}
            case "offset":
                return {"subtracted": [*map(json_number, edit.size)]}
            case "gain":
                return {"divided_by": json_number(edit.size[0])}
            case "lag":
                return {"advanced_s": json_number(edit.size[0] / self._stream.fs)}
        return {}


@contextmanager
def repaired_file(path: Path, stream: MatchedStream) -> Iterator[RepairedFile]:
    """Both files appear when the block ends without an error."""
    with (
        atomic_write(changes_path(path)) as record,
        csv_writer(path, stream.restored_names, stream.original.fs, stream.start_s) as writer,
    ):
        yield (file := RepairedFile(stream, writer))
        header = {"format": FORMAT, "version": FORMAT_VERSION, "source": stream.source}
        record.write(json.dumps({**header, "changes": file.changes}, indent=1).encode())
        record.flush()
