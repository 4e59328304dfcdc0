"""Fills the templates. Escaping is on, and nothing is ever marked as safe."""

from __future__ import annotations

import base64
import io
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from tradecredit import __version__
from tradecredit.errors import InputError
from tradecredit.runners.formatting import label
from tradecredit.runners.report import words
from tradecredit.runners.solution import Solution

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("tradecredit.runners.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "label": label,
        "money": words.amount,
        "sentence": lambda text: text[:1].upper() + text[1:],
    }
    return environment


def _summary(solution: Solution) -> dict[str, Any]:
    return {
        "solution": solution,
        "headline": words.headline(solution),
        "story": list(words.story(solution)),
        "caution": words.caution(solution),
        "tiles": words.tiles(solution),
        "terms": {} if solution.profit is None else words.terms_by_size(solution),
        "regions": words.region_rows(solution),
    }


def notebook_html(solution: Solution) -> str:
    summary = _summary(solution)
    terms = [(label(name), words.amount(amount)) for name, amount in summary["terms"].items()]
    regions = [(row["name"], row["profit"] or row["note"]) for row in summary["regions"]]
    template = _templates().get_template("notebook.html")
    return template.render(summary, term_rows=terms, region_rows=regions)


def page_html(solution: Solution) -> str:
    problem = solution._problem
    figures: dict[str, dict[str, str]] = {}
    worths: Any = ([], [])
    if solution.profit is not None:
        from tradecredit.runners import sensitivity

        figures = _figures(solution)
        # A paper's policy that is not the optimum has no marginals.
        with suppress(InputError):
            worths = sensitivity.worths(solution, conditions=False)
    return (
        _templates()
        .get_template("page.html")
        .render(
            _summary(solution),
            labels=problem.labels,
            model=problem.model,
            figures=figures,
            input_worths=[worth for worth in worths[0] if worth.gain],
            limit_worths=worths[1],
            inputs=words.input_rows(solution),
            symbols=words.symbols_explained(solution),
            version=__version__,
        )
    )


def _figures(solution: Solution) -> dict[str, dict[str, str]]:
    """Each figure that the solution has, drawn for a wide and for a narrow screen."""
    from tradecredit.runners.report.charts import CHARTS

    figures = {}
    for kind, make in CHARTS.items():
        try:
            chart = make(solution)
        except InputError as error:
            if error.parameter != "kind":
                raise
            continue
        wide, narrow = (_embedded(chart.draw(narrow)) for narrow in (False, True))
        figures[kind] = {"wide": wide, "narrow": narrow, "caption": chart.caption}
    return figures


def _embedded(figure: Figure) -> str:
    out = io.BytesIO()
    figure.savefig(out, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(out.getvalue()).decode()
