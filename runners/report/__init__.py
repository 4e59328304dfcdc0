"""A solution for people: one HTML page, its figures, and a notebook's summary."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from tradecredit.errors import InputError
from tradecredit.runners.report.page import notebook_html, page_html
from tradecredit.runners.solution import Solution
from tradecredit.runners.text_files import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["notebook_html", "plot", "report"]


def report(solution: Solution, path: str | os.PathLike[str]) -> None:
    """Write one HTML page about the solution. It needs no other file and no network."""
    html = page_html(solution)
    with replacing(Path(path)) as scratch:
        scratch.write_text(html, "utf-8", errors="replace")


def plot(solution: Solution, kind: str = "landscape") -> Figure:
    from tradecredit.runners.report.charts import CHARTS

    if kind not in CHARTS:
        raise InputError(f"kind: must be one of {', '.join(CHARTS)}, and is {kind!r}", "kind")
    if solution.profit is None:
        raise InputError(f"there is no policy to plot: {solution.message}")
    return CHARTS[kind](solution).draw(False)
