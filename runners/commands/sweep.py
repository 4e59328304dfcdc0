"""`tradecredit sweep`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tradecredit.errors import InputError
from tradecredit.runners import commands

if TYPE_CHECKING:
    from tradecredit.formulations.model import Model
    from tradecredit.runners.solution import Solution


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


def params_from(args: Namespace) -> tuple[Model, dict[str, Any]]:
    """The model and the parameters as the user wrote them, not yet checked."""
    from tradecredit.formulations.registry import get_model
    from tradecredit.runners.problem import overlay
    from tradecredit.runners.problem_files import load_problem

    name, params = load_problem(args.problem)
    changes = commands.pairs("--set", args.set)
    model = get_model(changes.pop("model", name))
    return model, overlay(model, params, changes)


def output_path(args: Namespace, flag: str, name: str, suffixes: Sequence[str]) -> Path:
    """Where to write, checked before any work is done."""
    path = Path(name)
    try:
        for source in map(Path, [args.problem, *(args.plugin or [])]):
            if path.exists() and source.exists() and path.samefile(source):
                raise InputError(f"{flag}: {name} is an input; choose another name")
        if path.suffix.lower() not in suffixes:
            raise InputError(f"{flag}: {name} must end in {' or '.join(suffixes)}")
        if not path.parent.is_dir():
            raise InputError(f"{flag}: the folder {path.parent} does not exist")
    except OSError as error:
        raise InputError(f"{flag}: {name} cannot be written ({error.strerror})") from error
    return path


def warn_of(named: Iterable[tuple[str, Solution]]) -> None:
    """Each warning once, with the solves that it concerns unless it concerns them all."""
    names, places = [], dict[str, list[str]]()
    for name, solution in named:
        names.append(name)
        for text in solution.warnings if solution.profit is not None else [solution.message]:
            places.setdefault(text, []).append(name)

    def where(some: list[str]) -> str:
        more = f" and {len(some) - 3} more" if len(some) > 3 else ""
        return "" if some == names else f"{'; '.join(some[:3])}{more}: "

    commands.warn(where(some) + text for text, some in places.items())


def run(args: Namespace) -> int:
    from tradecredit.runners import sweep_tables
    from tradecredit.runners.sweep import run_sweep
    from tradecredit.runners.text_files import replacing

    if args.json and args.format not in (None, "json"):
        raise InputError(f"--json: conflicts with --format {args.format}; keep one")
    picture = None
    if args.plot is not None:
        picture = output_path(args, "--plot", args.plot, (".png", ".svg", ".pdf"))
    vary, settings = commands.pairs("--vary", args.vary), commands.settings_from(args)
    sweep = run_sweep(*params_from(args), vary, settings, progress=True)

    try:
        if args.json or args.format == "json":
            commands.print_json([step.to_dict() for step in sweep.steps])
        else:
            writers = {"csv": sweep_tables.sweep_csv, "latex": sweep_tables.sweep_latex}
            print(writers.get(args.format, sweep_tables.sweep_text)(sweep))
        warn_of((sweep_tables.step_name(sweep, s.varied), s.solution) for s in sweep.steps)
    finally:
        # Also when the table's reader, such as `head`, has left.
        if picture is not None:
            with replacing(picture) as scratch:
                sweep.plot().savefig(scratch, dpi=150)
    return commands.exit_status(step.solution for step in sweep.steps)
