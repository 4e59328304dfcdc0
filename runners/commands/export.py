"""`tradecredit export`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tradecredit.runners import commands


def add_arguments(parser: ArgumentParser) -> None:
    commands.add_problem(parser)
    parser.add_argument(
        "-o", "--output", required=True, type=Path, metavar="FOLDER", help="where the files go"
    )


def run(args: Namespace) -> int:
    from tradecredit.runners.export import FORMULATION, INDEX, export
    from tradecredit.runners.formatting import money, table
    from tradecredit.runners.runner import solve_problem

    problem = commands.problem_from(args)
    solution = solve_problem(problem)
    written = [r for r in export(problem, solution, args.output)["regions"] if r["files"]]
    count = f"{len(written)} region{'s' * (len(written) != 1)}"
    print(f"Wrote {count} as .nl and .gms, with {FORMULATION} and {INDEX}, to {args.output}")
    rows = [("region", "best known profit")]
    for region in written:
        profit = region["best_known_objective"]
        rows.append((region["name"], region["status"] if profit is None else money(profit)))
    if written:
        print("\n" + table(rows, "<>", "  "))
    commands.warn([*solution.warnings, *[solution.message] * (solution.status == "infeasible")])
    return commands.exit_status([solution])
