"""`tradecredit examples`."""

from argparse import ArgumentParser, Namespace

from tradecredit.errors import InputError
from tradecredit.runners.cli import flags
from tradecredit.runners.inputs.problem_files import example_names, example_text, load_example
from tradecredit.runners.text.formatting import table


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="print this example's problem file")
    flags.add_json(parser)


def run(args: Namespace) -> int:
    if args.name is not None and args.name not in example_names():
        raise InputError(f"{args.name}: is not an example; `tradecredit examples` lists them")
    if args.name is not None and args.json:
        flags.print_json(load_example(args.name))
    elif args.name is not None:
        print(example_text(args.name), end="")
    else:
        examples = {name: load_example(name) for name in example_names()}
        rows = [(name, e["model"], e["description"]) for name, e in examples.items()]
        if args.json:
            flags.print_json(
                [dict(zip(("name", "model", "description"), r, strict=True)) for r in rows]
            )
        else:
            print(table([(name, description) for name, _, description in rows], "<<"))
    return 0
