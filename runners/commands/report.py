"""`tradecredit report`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from tradecredit.runners import commands


def add_arguments(parser: ArgumentParser) -> None:
    commands.add_problem(parser)
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE.html", help="the page to write"
    )
    commands.add_solver(parser)


def run(args: Namespace) -> int:
    from tradecredit.runners.report import report
    from tradecredit.runners.runner import solve_problem

    path = commands.output_path(args, "-o", args.output, (".html", ".htm"))
    solution = solve_problem(commands.problem_from(args), commands.settings_from(args))
    report(solution, path)
    print(f"wrote {path}")
    commands.warn_of([("", solution)])
    return commands.exit_status([solution])
