"""What all figures share. None goes through pyplot, so no global state is touched."""

import importlib
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ...instances import InputError
from ...instances.formats.syntax.disk import PathLike, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
FORMATS = ("png", "svg", "pdf")


class NoFigures(ImportError):
    """Matplotlib is missing or broken."""


def require_matplotlib() -> None:
    """Call this before importing a module that draws."""
    try:
        for name in ("figure", "backends.backend_agg"):
            importlib.import_module(f"matplotlib.{name}")
    except Exception as error:  # a damaged installation raises any kind
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
        raise NoFigures(f"no figure is drawn, as Matplotlib cannot be loaded ({cause})") from error


@contextmanager
def figures_if_possible() -> Iterator[None]:
    try:
        yield
    except NoFigures as reason:
        warnings.warn(str(reason), stacklevel=3)


def require_figure_format(path: PathLike) -> str:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(f"{path}: end the name in {', '.join(f'.{name}' for name in FORMATS)}")
    return kind


def new_figure(width: float, height: float) -> "Figure":
    from matplotlib.figure import Figure

    class NotebookFigure(Figure):
        def _repr_png_(self) -> bytes:
            return render(self, "png", dpi=110)

    return NotebookFigure(figsize=(width, height), layout="constrained")


def render(figure: "Figure", kind: str, dpi: int = 200) -> bytes:
    import matplotlib

    buffer = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    # Publishers reject Type 3 fonts.
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "handsoff"}):
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=undated)
    return buffer.getvalue()


def save_figure(figure: "Figure", path: PathLike) -> None:
    write_atomically(path, render(figure, require_figure_format(path)))


def literal(text: str) -> str:
    """A user's name as Matplotlib must get it: with no mathematics and no control characters."""
    return "".join(c if c.isprintable() else " " for c in text).replace("$", r"\$")
