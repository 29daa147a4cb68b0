"""Figures without a display, saved whole."""

import io
import os
from pathlib import Path
from typing import Any

from . import checks
from .storage import write_atomically


def new_figure(columns: int = 1) -> tuple[Any, Any]:
    """Return (figure, axes), with a grid on each of the axes."""
    from matplotlib.figure import Figure

    figure = Figure((7.2 if columns == 1 else 5.4 * columns, 4.8), dpi=110, constrained_layout=True)
    axes = figure.subplots(1, columns)
    for own in figure.axes:
        own.grid(True, which="both", alpha=0.25)
    return figure, axes


def save_figure(figure: Any, path: str | os.PathLike[str]) -> None:
    kind = checks.choice("image type", Path(path).suffix[1:], ("png", "pdf", "svg"))
    image = io.BytesIO()
    figure.savefig(image, format=kind, metadata={"Software": None} if kind == "png" else None)
    write_atomically(Path(path), image.getvalue())
