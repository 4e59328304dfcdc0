"""`tradecredit solve`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from tradecredit.errors import InputError
from tradecredit.runners import commands


def add_arguments(parser: ArgumentParser) -> None:
    commands.add_problem(parser)
    commands.add_json(parser)
    parser.add_argument(
        "--marginals", action="store_true", help="also show what each parameter and limit is worth"
    )
    parser.add_argument(
        "--iterations", action="store_true", help="with --solver paper, also show its steps"
    )
    commands.add_solver(parser)


def run(args: Namespace) -> int:
    from tradecredit.runners.runner import solve_problem
    from tradecredit.runners.solution_text import iterations_text, solution_text

    if args.iterations and args.solver != "paper":
        raise InputError("--iterations: needs --solver paper; for a solver's log, use --verbose")
    solution = solve_problem(commands.problem_from(args), commands.settings_from(args))
    with_marginals = args.marginals and solution.profit is not None
    if args.json:
        result = solution.to_dict()
        if args.marginals:
            result["marginals"] = solution.marginals() if with_marginals else {}
            result["shadow_prices"] = solution.shadow_prices() if with_marginals else {}
        commands.print_json(result)
    else:
        parts = [solution_text(solution, warnings=False)]
        if with_marginals:
            from tradecredit.runners.sensitivity import marginals_text

            parts.append(marginals_text(solution))
        if args.iterations or (args.verbose and solution.iterations):
            parts.append(iterations_text(solution))
        print("\n\n".join(parts))
    commands.warn(solution.warnings)
    return commands.exit_status([solution])
