"""`tradecredit compare`."""

from argparse import ArgumentParser, Namespace

from tradecredit.runners.cli import flags


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_problem(parser)
    parser.add_argument(
        "--terms",
        action="extend",
        nargs="+",
        required=True,
        metavar="TERMS",
        help='the offers, each in quotes: "2/10 net 30" "net 60" "cash"',
    )
    flags.add_json(parser)
    flags.add_solver(parser)


def run(args: Namespace) -> int:
    from tradecredit.runners.analysis.compare import run_comparison
    from tradecredit.runners.api.comparisons import comparison_of
    from tradecredit.runners.report.tables.comparison import comparison_text, option_name

    ranking = run_comparison(*flags.params_from(args), args.terms, flags.settings_from(args))
    if args.json:
        flags.print_json([option.to_dict() for option in comparison_of(ranking).options])
    else:
        print(comparison_text(ranking))
    flags.warn_of((option_name(option), option.result) for option in ranking)
    return flags.exit_status(option.result for option in ranking)
