"""The `tradecredit` command. Each subcommand is a module of `commands`."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from tradecredit.errors import InputError
from tradecredit.version import __version__

_COMMANDS = {
    "plan": "turn a stock list into today's purchase orders",
    "solve": "find the best policy for one problem",
    "batch": "solve a whole catalogue from a spreadsheet",
    "fit": "find demand, its spread and its elasticity from past sales",
    "sweep": "see how the policy moves as one or two parameters vary",
    "compare": "rank suppliers' quotes, or terms such as 2/10 net 30",
    "report": "write one HTML page about a problem",
    "models": "list the models, or explain one",
    "examples": "list the shipped examples, or print one",
    "solvers": "find out which solvers work here",
    "reproduce": "check every figure that the papers print",
    "benchmark": "compare the solvers and the papers' algorithms",
    "export": "write each region as .nl and GAMS files, and the model as LaTeX",
}
_EPILOG = """Start with:  tradecredit solve cash-flow

Exit status: 0 if every problem has an answer, 1 if some problem has none,
2 if the call or a file is unusable."""


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tradecredit",
        description="Price, lot size and customer credit for a business that trades on credit.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"tradecredit {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:
            module = import_module(f"tradecredit.runners.cli.commands.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    for stream in (sys.stdout, sys.stderr):
        # A console without Greek letters should still show the rest.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    args = _parser(arguments[0]).parse_args(arguments)
    args.typed = arguments
    try:
        if getattr(args, "plugin", None):
            from tradecredit.runners.cli.plugins import load_plugins

            args.plugged = load_plugins(args.plugin)
        status = args.run(args)
        sys.stdout.flush()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, closed the pipe. Standard output is redirected so that the
        # flush at exit does not fail too, and 141 is a shell's status for SIGPIPE.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status
