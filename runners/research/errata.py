"""The findings for a person: tables for the terminal, and the errata page in Markdown."""

from collections.abc import Iterator, Sequence

from tradecredit.runners.research.findings import (
    CANNOT,
    CLOSE,
    CLOSE_OTHER,
    CLOSE_PROFIT,
    DIFFERS,
    REPRODUCES,
    VERDICTS,
    Figures,
    Finding,
    decimals,
)
from tradecredit.runners.research.printed import Paper
from tradecredit.runners.text.formatting import label, markdown_table, paragraph, table

Examined = Sequence[tuple[Paper, list[Finding]]]

_MEANINGS = {
    REPRODUCES: "every figure is ours, rounded to the printed digits",
    CLOSE: f"profit is within {CLOSE_PROFIT:.1%} of ours, and all else within {CLOSE_OTHER:.0%}",
    DIFFERS: "some figure is further off",
    CANNOT: "the row's data are not printed, or are unreadable in our copy",
}
_WAYS = {
    "printed": "the paper's own figures",
    "equations": "the paper's equations at the printed policy",
    "algorithm": "the policy that the paper's algorithm returns, priced by our formulation",
    "optimum": "our optimum, from solving every region with IPOPT",
}
_REFERENCE = (
    "A row is judged against our optimum, unless it is one step of an iteration: then it is "
    "judged against the same step of the algorithm."
)
_SYMBOLS = {
    "price": "price",
    "customer_credit": "N",
    "stock_time": "t1",
    "cycle": "T",
    "break_even": "B",
    "cash_when_due": "W1",
    "demand": "D",
    "order_quantity": "Q",
    "profit": "profit",
}
_WORDS = {"break_even": "time that the debt is cleared,", "cash_when_due": "cash in hand at M"}
_BLANK = "–"


def _names(paper: Paper) -> list[str]:
    """The figures that a paper prints anywhere, and the profit."""
    used = {name for row in paper.rows for name in row.printed} | {"profit"}
    return [name for name in _SYMBOLS if name in used]


def _shown(finding: Finding, figures: Figures, name: str) -> str:
    """A computed figure, to one more decimal than was printed."""
    if name not in figures:
        return _BLANK
    places = decimals(finding.row.printed.get(name, "0.0")) + 1
    return f"{round(figures[name], places) + 0.0:.{places}f}"


def _cells(finding: Finding, names: Sequence[str]) -> dict[str, list[str]]:
    """The named figures, for each of the four ways."""
    return {
        "printed": [finding.row.printed.get(name, _BLANK) for name in names],
        "equations": [_shown(finding, finding.equations, name) for name in names],
        "algorithm": [_shown(finding, finding.algorithm, name) for name in names],
        "optimum": [_shown(finding, finding.optimum, name) for name in names],
    }


def _source(finding: Finding) -> str:
    return finding.row.source + (" (% change)" if finding.row.percent_change else "")


def _citation(paper: Paper) -> str:
    return f"{paper.authors}, “{paper.title}”." if paper.authors else f"“{paper.title}”."


def _legend(paper: Paper) -> str:
    parts = []
    for name in _names(paper):
        unit = paper.units.get(name, "per year" if name == "profit" else "")
        unit = f"in {unit}" if unit in ("days", "years") else unit
        if _SYMBOLS[name] != name:
            words = _WORDS.get(name, label(name))
            parts.append(f"{_SYMBOLS[name]} is the {words} {unit}".strip())
        elif unit:
            parts.append(f"{name} is {unit}")
    return "; ".join(parts) + "."


def _counts(examined: Examined) -> list[list[str]]:
    rows = [["paper", "rows", *VERDICTS]]
    groups = [(paper.name, findings) for paper, findings in examined]
    if len(groups) > 1:
        groups.append(("all", [finding for _, findings in groups for finding in findings]))
    for name, findings in groups:
        counts = (sum(finding.verdict == verdict for finding in findings) for verdict in VERDICTS)
        rows.append([name, str(len(findings)), *map(str, counts)])
    return rows


def _remarks(findings: list[Finding]) -> Iterator[str]:
    for finding in findings:
        if finding.algorithm_message:
            yield f"{finding.row.source}: {finding.algorithm_message}."
        if finding.optimum_status not in (None, "optimal"):
            yield f"{finding.row.source}: our optimum has the status {finding.optimum_status}."


def _furthest_off(finding: Finding) -> str:
    """The printed figure with the largest relative error, as in "T +1.6%"."""
    printed, reference = finding.row.printed, finding.reference
    if finding.verdict not in (CLOSE, DIFFERS) or finding.row.percent_change:
        return ""
    errors = {k: float(printed[k]) / reference[k] - 1 for k in printed if reference.get(k)}
    name = max(errors, key=lambda k: abs(errors[k]))
    return f"{_SYMBOLS[name]} {errors[name]:+.1%}"


def _one_figure(paper: Paper, findings: list[Finding]) -> str:
    """A line for each row, about its profit, or its first figure if it prints no profit."""
    printed = findings[0].row.printed
    name = "profit" if "profit" in printed else next(iter(printed))
    heading = f"{_SYMBOLS[name]} ({paper.units.get(name, 'per year')})"
    rows = [[heading, *_WAYS, "verdict", "furthest off", "cause"]]
    for finding in findings:
        figures = [cells[0] for cells in _cells(finding, [name]).values()]
        causes = ", ".join(finding.row.causes)
        rows.append([_source(finding), *figures, finding.verdict, _furthest_off(finding), causes])
    return table(rows, "<>>>><<<", "  ")


def _all_figures(paper: Paper, findings: list[Finding]) -> str:
    names = _names(paper)
    rows = [["", *(_SYMBOLS[name] for name in names)]]
    headings = {}
    for finding in findings:
        causes = f" ({', '.join(finding.row.causes)})" if finding.row.causes else ""
        headings[len(rows)] = f"  {_source(finding)}: {finding.verdict}{causes}"
        ways = _cells(finding, names).items()
        rows += [[way, *cells] for way, cells in ways if set(cells) != {_BLANK}]
    lines = table(rows, "<" + ">" * len(names), "    ").split("\n")
    return "\n".join(f"{headings[i]}\n{x}" if i in headings else x for i, x in enumerate(lines))


def terminal_text(examined: Examined, full: bool) -> str:
    """One figure of each row, or with `full` all of them; then causes and counts."""
    parts = []
    for paper, findings in examined:
        parts.append(paragraph(f"{paper.name}: {_citation(paper)}"))
        if full:
            parts += [paragraph(_legend(paper), "  ", "  "), _all_figures(paper, findings)]
        else:
            parts.append(_one_figure(paper, findings))
        notes = list(_remarks(findings))
        for name, cause in paper.causes.items():
            guessed = f" Guessed: {cause.guessed}" if cause.guessed else ""
            notes.append(f"{name}. Shown: {cause.shown}{guessed}")
        parts.append("\n".join(paragraph(note, "  ", "    ") for note in notes))
    hint = "" if full else " The verdict weighs every printed figure; --full shows them all."
    parts += [
        table([*_WAYS.items(), *_MEANINGS.items()], "<<"),
        paragraph(_REFERENCE + hint),
        table(_counts(examined), "<>>>>>"),
    ]
    return "\n\n".join(part for part in parts if part)


def _wrapped(text: str, first: str = "", rest: str = "") -> str:
    # A fixed width: the page must not depend on the terminal that made it.
    return paragraph(text, first, rest, width=100)


def _markdown_section(paper: Paper, findings: list[Finding]) -> Iterator[str]:
    names = _names(paper)
    yield f"## {paper.name}"
    yield _wrapped(_citation(paper))
    for name, cause in paper.causes.items():
        yield f"**`{name}`**"
        points = (("Shown", cause.shown), ("Guessed", cause.guessed))
        yield "\n".join(_wrapped(f"*{kind}.* {text}", "- ", "  ") for kind, text in points if text)
    yield _wrapped(_legend(paper))
    rows = [["row", "figures", *(_SYMBOLS[name] for name in names), "verdict", "cause"]]
    for finding in findings:
        ways = _cells(finding, names)
        printed = ways.pop("printed")
        causes = ", ".join(f"`{name}`" for name in finding.row.causes)
        rows.append([f"**{_source(finding)}**", "printed", *printed, finding.verdict, causes])
        rows += [["", way, *cells, "", ""] for way, cells in ways.items() if set(cells) != {_BLANK}]
    yield markdown_table(rows)
    if remarks := list(_remarks(findings)):
        yield "\n".join(_wrapped(remark, "- ", "  ") for remark in remarks)


def markdown_page(examined: Examined) -> str:
    parts = [
        "# Errata",
        _wrapped(
            "Every example and table row that the papers print, recomputed. This page is the "
            "output of `tradecredit reproduce --markdown`; the printed figures and the causes are "
            "in `data/printed/`. [The papers' algorithms](paper-algorithms.md) lists the misprints "
            "in their equations and the theorems that fail."
        ),
        markdown_table(_counts(examined)),
        markdown_table([("verdict", "meaning"), *_MEANINGS.items()]),
        _wrapped(
            f"{_REFERENCE} Under a cause, *shown* is what a calculation or the page itself "
            "establishes, and *guessed* is only our conjecture."
        ),
        markdown_table([("figures", "meaning"), *_WAYS.items()]),
    ]
    for paper, findings in examined:
        parts += _markdown_section(paper, findings)
    return "\n\n".join(parts)
