"""`tradecredit compare`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from tradecredit.runners import commands


def add_arguments(parser: ArgumentParser) -> None:
    commands.add_problem(parser)
    parser.add_argument(
        "--terms",
        action="extend",
        nargs="+",
        required=True,
        metavar="TERMS",
        help='the offers, each in quotes: "2/10 net 30" "net 60" "cash"',
    )
    commands.add_json(parser)
    commands.add_solver(parser)


def run(args: Namespace) -> int:
    from tradecredit.runners.compare import option_name, run_comparison

    comparison = run_comparison(
        *commands.params_from(args), args.terms, commands.settings_from(args)
    )
    if args.json:
        commands.print_json([option.to_dict() for option in comparison.options])
    else:
        print(comparison)
    commands.warn_of((option_name(option), option.solution) for option in comparison.options)
    return commands.exit_status(option.solution for option in comparison.options)
