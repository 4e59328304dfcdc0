"""Cuts checked rows into pieces, has each solved here or on a cluster, and keeps their order."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from tradecredit.runners.catalogue.items import Items
from tradecredit.runners.row_solver import RowResults, solve_rows, uses_fast_path
from tradecredit.runners.runner import Settings
from tradecredit.solvers.backends import get_backend
from tradecredit.solvers.rows import Rows

if TYPE_CHECKING:
    from tradecredit.runners.catalogue.checkpoint import Checkpoint

# Each is a few seconds of work at most, which is what an interruption can lose.
FAST_PIECE = 25_000
SLOW_PIECE = 4
# Bounds the memory that rows waiting for a cluster's answers take.
_MOST_ROWS_AHEAD = 500_000

_Tag = TypeVar("_Tag")


class Workers(Protocol):
    settings: Settings

    def capacity(self) -> int:
        """How many pieces to have under way."""

    def start(self, rows: Rows) -> Callable[[], RowResults]:
        """Begins a piece, and returns the function that waits for its results."""


class ThisProcess:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        if not uses_fast_path(settings) and settings.solver != "paper":
            # An unknown solver or option is refused even if no row is valid.
            get_backend(settings.solver, settings.options)

    def capacity(self) -> int:
        return 1

    def start(self, rows: Rows) -> Callable[[], RowResults]:
        return partial(solve_rows, rows, self.settings)


def solve_in_order(
    chunks: Iterable[tuple[_Tag, Items]],
    workers: Workers,
    checkpoint: Checkpoint | None = None,
    advance: Callable[[int], Any] = lambda count: None,
) -> Iterator[tuple[_Tag, Items, list[RowResults]]]:
    """Each chunk with the results of its groups. `advance` hears how many more rows are done."""
    size = FAST_PIECE if uses_fast_path(workers.settings) else SLOW_PIECE
    # In order: pieces under way, each with the list that takes its results, and ends of chunks.
    waiting: deque[tuple[Any, ...]] = deque()
    pieces_ahead = rows_ahead = 0

    def collect(most_pieces: int) -> Iterator[tuple[_Tag, Items, list[RowResults]]]:
        nonlocal pieces_ahead, rows_ahead
        while waiting:
            if not callable(waiting[0][0]):
                items, tag, groups = waiting.popleft()
                rows_ahead -= items.count
                advance(len(items.faults))
                yield tag, items, [RowResults.join(parts) for parts in groups]
            elif pieces_ahead > most_pieces or rows_ahead > _MOST_ROWS_AHEAD:
                wait, parts = waiting.popleft()
                parts.append(wait())
                pieces_ahead -= 1
                advance(len(parts[-1]))
            else:
                return

    for tag, items in chunks:
        groups: list[list[RowResults]] = [[] for _ in items.groups]
        for rows, parts in zip(items.groups, groups, strict=True):
            for first in range(0, len(rows), size):
                piece = rows.take(slice(first, first + size))
                begun = checkpoint.start(piece, workers) if checkpoint else workers.start(piece)
                waiting.append((begun, parts))
                pieces_ahead += 1
                yield from collect(workers.capacity() - 1)
        waiting.append((items, tag, groups))
        rows_ahead += items.count
        yield from collect(workers.capacity() - 1)
    yield from collect(0)
