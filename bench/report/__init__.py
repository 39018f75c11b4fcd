"""`report.html`, with its figures as PDF and its summary as LaTeX."""

import os
from collections.abc import Iterable
from pathlib import Path

from ...instances.formats.syntax.disk import PathLike


def write_report(folders: PathLike | Iterable[PathLike], out: PathLike | None = None) -> Path:
    """Report on one or more result folders, and return the path of the page.

    `out` is a folder or an `.html` file. By default it is the folder itself, or the current one
    when there are several.
    """
    from .page import write_page

    sources = [Path(folders)] if isinstance(folders, str | os.PathLike) else [*map(Path, folders)]
    target = Path(out) if out else sources[0] if len(sources) == 1 else Path()
    page = target if target.suffix.lower() in (".html", ".htm") else target / "report.html"
    write_page(sources, page)
    return page
