"""`tradecredit reproduce`."""

from argparse import ArgumentParser, Namespace

from tradecredit.runners.cli import flags
from tradecredit.runners.research import PAPERS


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "paper",
        nargs="?",
        choices=PAPERS,
        metavar="PAPER",
        help=f"check one paper only: {', '.join(PAPERS)}",
    )
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--full", action="store_true", help="show every figure of each row")
    output.add_argument("--markdown", action="store_true", help="print the errata page")
    output.add_argument("--json", action="store_true", help="print JSON, at full precision")


def run(args: Namespace) -> int:
    from tradecredit.runners.research.errata import markdown_page, terminal_text
    from tradecredit.runners.research.findings import examine
    from tradecredit.runners.research.printed import load_paper

    papers = [load_paper(name) for name in PAPERS if args.paper in (None, name)]
    examined = [(paper, examine(paper)) for paper in papers]
    if args.json:
        flags.print_json([f.to_dict(paper) for paper, findings in examined for f in findings])
    else:
        print(markdown_page(examined) if args.markdown else terminal_text(examined, args.full))
    # A paper's error is a finding. Only a row that we could not solve is a failure.
    statuses = {finding.optimum_status for _, findings in examined for finding in findings}
    return int(not statuses <= {None, "optimal", "at_limit"})
