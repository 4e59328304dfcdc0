"""Notes and progress, on standard error."""

import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm

_QUIET_SECONDS = 2


def say(text: str, kind: str = "") -> None:
    # Control characters from users' files are escaped, or the terminal would act on them.
    shown = "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
    print(f"{kind}: {shown}" if kind else shown, file=sys.stderr)


class _Log:
    """Gives each state of a progress bar a line of its own."""

    def write(self, text: str) -> None:
        if text.strip():
            print(text.strip(), file=sys.stderr, flush=True)


def progress(task: str, total: int | None = None, rows: Iterable[Any] | None = None) -> tqdm:
    """A bar that appears only if the task takes a while."""
    live = sys.stderr.isatty()
    return tqdm(
        rows,
        desc=task,
        total=total,
        unit=" rows",
        leave=False,
        file=sys.stderr if live else _Log(),
        delay=_QUIET_SECONDS,
        mininterval=0.2 if live else 5,
        miniters=1,
        smoothing=0.1,
    )
