"""`save_report`, for results whose pages are only loaded when one is asked for."""

from typing import Any

from pydependshm.core.arguments import require_path
from pydependshm.files import PathLike, refuse_to_overwrite


class Reportable:
    """Its `inputs` are the files that it was made from, which no page may replace."""

    def save_report(self: Any, path: PathLike, *, note: str | None = None) -> None:
        """One HTML page, with `note` under its title."""
        from pydependshm.report.page import write_report

        require_path(path, "path")
        refuse_to_overwrite(path, self.inputs)
        write_report(self, path, note=note)
