"""Whole jobs that a user waits for, measured for `tradecredit benchmark --workloads`.

Times are given as ratios within one run, so that they mean the same on any machine.
"""

from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd

from tradecredit.runners.research.instances import random_columns
from tradecredit.runners.research.measuring import Measure, run_command
from tradecredit.runners.research.plan_workload import plan_workload
from tradecredit.runners.research.sales_workload import fit_workload
from tradecredit.runners.research.solver_workloads import against_a_loop, solvers_workload


def _cash_flow(folder: Path, scale: float) -> Iterator[Measure]:
    rows, many = round(100_000 * scale), round(1_000_000 * scale)
    speed = against_a_loop("cash-flow", rows)
    yield Measure(f"{rows:,} mixed cash-flow rows, against a loop", speed, "×", "at least", 300)
    items, out = folder / "items.parquet", folder / "out.parquet"
    pd.DataFrame(random_columns("cash-flow", many)).to_parquet(items)
    run = run_command("batch", items, "--model", "cash-flow", "-o", out)
    yield Measure(f"memory for {many:,} such rows", run.megabytes, "MB", "at most", 1000)


# Each takes a scratch folder, and a factor on its number of rows.
WORKLOADS: dict[str, Callable[[Path, float], Iterator[Measure]]] = {
    "cash-flow": _cash_flow,
    "plan": plan_workload,
    "fit": fit_workload,
    "solvers": solvers_workload,
}
