"""`tradecredit sweep`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from tradecredit.errors import InputError
from tradecredit.runners import commands

if TYPE_CHECKING:
    pass


def add_arguments(parser: ArgumentParser) -> None:
    commands.add_problem(parser)
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="NAME=VALUES",
        help='a list ("15,30,60 days"), a range FROM:TO[:STEP], or changes (-10%%,+10%%); '
        "give it once or twice",
    )
    commands.add_json(parser)
    parser.add_argument("--format", choices=("text", "csv", "json", "latex"), help="default: text")
    parser.add_argument("--plot", metavar="FILE", help="also draw it, as .png, .svg or .pdf")
    commands.add_solver(parser)


def run(args: Namespace) -> int:
    from tradecredit.runners import sweep_tables
    from tradecredit.runners.sweep import run_sweep
    from tradecredit.runners.text_files import replacing

    if args.json and args.format not in (None, "json"):
        raise InputError(f"--json: conflicts with --format {args.format}; keep one")
    picture = None
    if args.plot is not None:
        picture = commands.output_path(args, "--plot", args.plot, (".png", ".svg", ".pdf"))
    vary, settings = commands.pairs("--vary", args.vary), commands.settings_from(args)
    sweep = run_sweep(*commands.params_from(args), vary, settings, progress=True)

    try:
        if args.json or args.format == "json":
            commands.print_json([step.to_dict() for step in sweep.steps])
        else:
            writers = {"csv": sweep_tables.sweep_csv, "latex": sweep_tables.sweep_latex}
            print(writers.get(args.format, sweep_tables.sweep_text)(sweep))
        commands.warn_of((sweep_tables.step_name(sweep, s.varied), s.solution) for s in sweep.steps)
    finally:
        # Also when the table's reader, such as `head`, has left.
        if picture is not None:
            with replacing(picture) as scratch:
                sweep.plot().savefig(scratch, dpi=150)
    return commands.exit_status(step.solution for step in sweep.steps)
