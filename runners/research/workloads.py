"""Whole jobs that a user waits for, measured for `tradecredit benchmark --workloads`.

Times are given as ratios within one run, so that they mean the same on any machine.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from tradecredit.errors import InputError
from tradecredit.runners.api.frames import solve_many
from tradecredit.runners.api.solution import solve
from tradecredit.runners.research.instances import random_columns, random_problems


class Measure(NamedTuple):
    what: str
    value: float
    unit: str
    # "at least" or "at most", and the figure.
    side: str
    target: float

    @property
    def is_met(self) -> bool:
        return self.value >= self.target if self.side == "at least" else self.value <= self.target


class Run(NamedTuple):
    seconds: float
    # The most that the command and its helper processes held at once; NaN where /proc is missing.
    megabytes: float


def run_command(*arguments: object) -> Run:
    command = [sys.executable, "-m", "tradecredit", *map(str, arguments)]
    began, peak = time.perf_counter(), 0.0
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdout=quiet, stderr=quiet, start_new_session=True) as process:
        try:
            while process.poll() is None:
                peak = max(peak, _megabytes_of_session(process.pid))
                with suppress(subprocess.TimeoutExpired):
                    process.wait(0.1)
        finally:
            process.kill()
    if process.returncode:
        raise InputError(f"`tradecredit {' '.join(command[3:])}` ended with {process.returncode}")
    return Run(time.perf_counter() - began, peak or float("nan"))


def _megabytes_of_session(leader: int) -> float:
    pages = 0
    for status in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            fields = status.read_text().rpartition(")")[2].split()
            pages += int(fields[21]) if int(fields[3]) == leader else 0
    return pages and pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def seconds_for(work: Callable[[], object]) -> float:
    """Of a second call, since the first compiles the model and starts the helpers."""
    work()
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def against_a_loop(model: str, rows: int) -> float:
    frame, problems = pd.DataFrame(random_columns(model, rows)), random_problems(model, 40)
    each = seconds_for(lambda: [solve(model, problem) for problem in problems]) / len(problems)
    return each / (seconds_for(lambda: solve_many(model, frame)) / rows)


def _cash_flow(folder: Path, scale: float) -> Iterator[Measure]:
    rows, many = round(100_000 * scale), round(1_000_000 * scale)
    speed = against_a_loop("cash-flow", rows)
    yield Measure(f"{rows:,} mixed cash-flow rows, against a loop", speed, "×", "at least", 300)
    items, out = folder / "items.parquet", folder / "out.parquet"
    pd.DataFrame(random_columns("cash-flow", many)).to_parquet(items)
    run = run_command("batch", items, "--model", "cash-flow", "-o", out)
    yield Measure(f"memory for {many:,} such rows", run.megabytes, "MB", "at most", 1000)


# Each takes a scratch folder, and a factor on its number of rows.
WORKLOADS: dict[str, Callable[[Path, float], Iterator[Measure]]] = {"cash-flow": _cash_flow}
